// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "choosing/contest.h"
#include "choosing/paced_job.h"

namespace gr::lmlvamp::kernel {

// The slow path: takes snapshots of the stream, and holds the contest on them beside it. It works
// hard after any news, and ever less while there is none.
class LMLVAMP_API Chooser
{
public:
    static constexpr int snapshot_size = 4096;

    Chooser();

    const Inverse& inverse() const { return *d_contest.used().inverse; }
    const std::shared_ptr<const Inverse>& shared_inverse() const
    {
        return d_contest.used().inverse;
    }
    bool has_seen_curve() const { return d_contest.has_seen_curve(); }
    // Starts afresh, with the candidates that these statements leave.
    void reset(const Given& given);
    // The next samples do not follow the last.
    void restart() { d_gathered = 0; }
    // The radio has been retuned, and its front end is as it was.
    void retune();
    // For this many samples, each snapshot is done with at once.
    void hurry(long samples) { d_hurried = samples; }

    // Takes the stream's samples in order, in whole vectors.
    void observe(View samples, int size, const Rails& rails, double sample_rate);
    // Takes the lead of the front end in use over "linear", from the stream's own solve, and
    // returns as much of it as counts.
    double defend(double lead, const Fall& fall);
    // The front end may have changed, so what is under way is dropped. One that never fitted well
    // would cry wolf, so this is heeded once until the contest has had its say.
    void suspect();

private:
    void wake();
    void gather(View samples, int size, const Rails& rails);

    Given d_given;
    Contest d_contest;
    int d_gathered = 0;
    bool d_has_news = false, d_suspects = false;
    bool d_retuned = false; // since the running job took its copy of the contest
    long d_hurried = 0;
    double d_work = 0;                   // since the last news
    float d_loudest = 0, d_familiar = 0; // the peak power lately, and the loudness of the last news

    // The job has these to itself while it runs.
    Window d_snapshot{snapshot_size, Effort::fast().reach}, d_equalised = d_snapshot;
    Contest d_next;
    Fitter d_fitter;
    PacedJob d_job;
};

} // namespace gr::lmlvamp::kernel

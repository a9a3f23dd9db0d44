// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frontend/front_end.h"
#include <Eigen/Core>

namespace gr::lmlvamp::kernel {

// Some numbers of a front end, which the snapshot solver fits together with the signal.
class FrontEndFit
{
public:
    static constexpr int most = 14;
    using Vector = Eigen::Matrix<double, Eigen::Dynamic, 1, 0, most>;
    using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, most, most>;

    virtual ~FrontEndFit() = default;

    const FrontEnd& front_end() const { return d_front_end; }
    virtual int count() const = 0;
    // For each number, how a change of it would move the estimate of this input. Both are in units
    // of the level.
    virtual void shapes(View input, std::vector<SplitArray>& out) = 0;
    // What is expected of the numbers: half the curvature of the negative log prior, and half its
    // downhill slope.
    virtual void prior(Matrix& precision, Vector& pull) const = 0;
    // Takes as much of a step as is safe, and returns that share of it.
    virtual double move(const Vector& step, float hidden_share) = 0;

protected:
    FrontEnd d_front_end;
};

// The level of a known soft curve.
class LevelFit final : public FrontEndFit
{
public:
    void start(const FrontEnd& front_end) { d_front_end = front_end; }

    int count() const override { return 1; }
    void shapes(View input, std::vector<SplitArray>& out) override;
    void prior(Matrix& precision, Vector& pull) const override;
    double move(const Vector& step, float hidden_share) override;
};

// Any front end: Rapp's amplifier with its level and knee, three terms that bend it, three of
// AM/PM, and a mixer's three complex terms. Rails are given, since the samples show them.
class ChainFit final : public FrontEndFit
{
public:
    // Starts from a limit just above the largest amplitude. `rails` is linear if there are none.
    void start(float peak, const FrontEnd& rails);
    // Starts a limiter behind a filter: rails if it is `hard`, and else an amplifier. The peaks are
    // the largest amplitude, and the largest I or Q.
    void start(float peak, float part_peak, bool hard, const Decimator& decimator);
    // Follows a change of gain after the front end.
    void rescale(float gain);
    // Holds the numbers near their present values, by what a snapshot has told of them.
    void remember(const Matrix& information, float hidden_share);

    // Behind a filter each number costs a whole solution, so only these few are fitted.
    static constexpr int most_nudged = 4;
    const std::vector<int>& nudged() const;
    FrontEnd with_change(int number, double change) const;
    const Vector& numbers() const { return d_numbers; }

    int count() const override { return most; }
    void shapes(View input, std::vector<SplitArray>& out) override;
    void prior(Matrix& precision, Vector& pull) const override;
    double move(const Vector& step, float hidden_share) override;

private:
    void build();
    FrontEnd build_soft();

    Vector d_numbers, d_remembered;
    Matrix d_information;
    float d_scale = 1; // the amplitude at which the mixer's terms are given
    FrontEnd d_rails;
    Decimator d_decimator;
    bool d_hard = false; // there are only rails, whose middle is the mixer's offset
    Floats d_undone;     // the drive before the bends, against d / (1 + d) of the drive after them
};

} // namespace gr::lmlvamp::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
// flowgraph IN OUT: recovers a cf32 file of 1 MS/s.
#include <gnuradio/blocks/file_sink.h>
#include <gnuradio/blocks/file_source.h>
#include <gnuradio/lmlvamp/recover_cc.h>
#include <gnuradio/top_block.h>

int main(int, char** arguments)
{
    gr::lmlvamp::settings settings;
    settings.sample_rate = 1e6;
    const auto recover = gr::lmlvamp::recover_cc::make(settings, gr::lmlvamp::load_models("fast"));
    const auto top = gr::make_top_block("outside");
    top->connect(gr::blocks::file_source::make(sizeof(gr_complex), arguments[1]), 0, recover, 0);
    top->connect(recover, 0, gr::blocks::file_sink::make(sizeof(gr_complex), arguments[2]), 0);
    top->run();
}

// SPDX-License-Identifier: GPL-3.0-or-later
// core_only MODEL [tanh|clip|overlap] <IN >OUT: recovers cf32 of 1 MS/s, and reports on stderr.
// With a curve, it also states the scene.
#include <cstdio>
#include <gnuradio/lmlvamp/stream_recovery.h>
#include <stdexcept>

int main(int count, char** arguments)
try {
    const std::string mode = count > 2 ? arguments[2] : "";
    gr::lmlvamp::settings settings;
    settings.sample_rate = 1e6;
    if (mode == "tanh" || mode == "clip") {
        settings.wanted = {100e3, 280e3, -20};
        settings.interferers = {{-330e3, -140e3, 0}};
        settings.front_end = mode;
        settings.sat_level_dbfs = 0;
        settings.noise_dbfs = -40;
    }
    gr::lmlvamp::stream_recovery recovery(settings, gr::lmlvamp::load_models(arguments[1]));

    std::complex<float> in[1000], out[1000];
    while (const size_t got = std::fread(in, sizeof *in, std::size(in), stdin)) {
        recovery.process(in, mode == "overlap" ? in + 1 : out, got);
        std::fwrite(out, sizeof *out, got, stdout);
    }
    const auto status = recovery.status();
    std::fprintf(stderr, "%d\n%s\n%s\n%s\n", recovery.delay(), status.state.c_str(),
                 status.reason.c_str(), status.advice.c_str());
} catch (const std::invalid_argument& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 2;
}

// SPDX-License-Identifier: GPL-3.0-or-later
// An RTL-SDR with an R820T on the cable, behind the part of librtlsdr that SoapySDR's driver and
// rtl_sdr call. Like the library, it takes the first gain at or above the request, and reads back
// the request.
#include "cable.h"

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <rtl-sdr.h>

struct rtlsdr_dev {
    cable::Receiver receiver;
    uint32_t frequency = 0;
    int asked = 0; // in tenths of a dB, as are the steps
    int ppm = 0;
    bool manual = false;
    int apply();
};

namespace {

const std::vector<int> steps{0,   9,   14,  27,  37,  77,  87,  125, 144, 157,
                             166, 197, 207, 229, 254, 280, 297, 328, 338, 364,
                             372, 386, 402, 421, 434, 439, 445, 480, 496};
constexpr char serial_number[] = "simulated";
rtlsdr_dev device;

} // namespace

int rtlsdr_dev::apply()
{
    const int step = *std::lower_bound(steps.begin(), steps.end() - 1, asked);
    receiver.gain_db = (manual ? step : steps.back()) / 10.0;
    return 0;
}

uint32_t rtlsdr_get_device_count() { return 1; }
const char* rtlsdr_get_device_name(uint32_t) { return "Simulated RTL2832U"; }
int rtlsdr_get_index_by_serial(const char* serial) { return -!!std::strcmp(serial, serial_number); }

int rtlsdr_get_device_usb_strings(uint32_t, char* maker, char* product, char* serial)
{
    for (char* text : {maker, product, serial})
        std::strcpy(text, serial_number);
    return 0;
}

int rtlsdr_open(rtlsdr_dev_t** handle, uint32_t) { return (*handle = &device)->apply(); }
int rtlsdr_close(rtlsdr_dev_t*) { return 0; }
rtlsdr_tuner rtlsdr_get_tuner_type(rtlsdr_dev_t*) { return RTLSDR_TUNER_R820T; }

int rtlsdr_get_tuner_gains(rtlsdr_dev_t*, int* gains)
{
    if (gains)
        std::copy(steps.begin(), steps.end(), gains);
    return static_cast<int>(steps.size());
}

int rtlsdr_get_tuner_gain(rtlsdr_dev_t* d) { return d->asked; }
int rtlsdr_set_tuner_gain(rtlsdr_dev_t* d, int gain) { return d->asked = gain, d->apply(); }
int rtlsdr_set_tuner_gain_mode(rtlsdr_dev_t* d, int on) { return d->manual = on, d->apply(); }
uint32_t rtlsdr_get_center_freq(rtlsdr_dev_t* d) { return d->frequency; }
uint32_t rtlsdr_get_sample_rate(rtlsdr_dev_t* d) { return static_cast<uint32_t>(d->receiver.rate); }

int rtlsdr_set_center_freq(rtlsdr_dev_t* d, uint32_t hz)
{
    if (hz < 24e6 || hz > 1766e6)
        return -1;
    d->frequency = hz;
    cable::note("tuned " + std::to_string(hz));
    return 0;
}

int rtlsdr_set_sample_rate(rtlsdr_dev_t* d, uint32_t rate)
{
    if (rate <= 225000 || rate > 3200000 || (rate > 300000 && rate <= 900000))
        return -EINVAL;
    d->receiver.rate = rate;
    cable::note("rate " + std::to_string(rate));
    return 0;
}

int rtlsdr_set_freq_correction(rtlsdr_dev_t* d, int ppm)
{
    cable::note("ppm " + std::to_string(d->ppm = ppm));
    return 0;
}

int rtlsdr_get_freq_correction(rtlsdr_dev_t* d) { return d->ppm; }
int rtlsdr_set_agc_mode(rtlsdr_dev_t*, int) { return 0; }
int rtlsdr_set_bias_tee(rtlsdr_dev_t*, int) { return 0; }
int rtlsdr_set_direct_sampling(rtlsdr_dev_t*, int) { return 0; }
int rtlsdr_set_offset_tuning(rtlsdr_dev_t*, int) { return 0; }
int rtlsdr_read_sync(rtlsdr_dev_t*, void*, int, int*) { return -ENOSYS; }
int rtlsdr_set_testmode(rtlsdr_dev_t*, int) { return 0; }
int rtlsdr_set_tuner_bandwidth(rtlsdr_dev_t*, uint32_t) { return 0; }
int rtlsdr_set_tuner_if_gain(rtlsdr_dev_t*, int, int) { return 0; }

// The driver calls this before it starts the thread that reads.
int rtlsdr_reset_buffer(rtlsdr_dev_t* d) { return d->receiver.running = true, 0; }
int rtlsdr_cancel_async(rtlsdr_dev_t* d) { return d->receiver.running = false, 0; }

int rtlsdr_read_async(rtlsdr_dev_t* d, rtlsdr_read_async_cb_t callback, void* context, uint32_t,
                      uint32_t)
{
    d->receiver.run([=](auto& codes) {
        std::vector<unsigned char> offset(codes.size());
        std::transform(codes.begin(), codes.end(), offset.begin(), [](int x) { return x + 128; });
        callback(offset.data(), static_cast<uint32_t>(offset.size()), context);
    });
    return 0;
}

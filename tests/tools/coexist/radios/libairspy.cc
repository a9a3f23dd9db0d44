// SPDX-License-Identifier: GPL-3.0-or-later
// An Airspy R2, behind the part of libairspy that SoapySDR's driver calls. It hears only its own
// converter's noise. Like the library, it stops for good once the callback returns anything but 0.
#include "cable.h"

#include <algorithm>
#include <libairspy/airspy.h>
#include <random>
#include <thread>

struct airspy_device {
    uint32_t rate = 10'000'000;
    int stages[3] = {};
    std::atomic<bool> streaming{false};
    std::thread thread;

    int set(int stage, int value)
    {
        stages[stage] = value;
        cable::note("stages " + std::to_string(stages[0]) + " " + std::to_string(stages[1]) + " " +
                    std::to_string(stages[2]));
        return AIRSPY_SUCCESS;
    }
};

namespace {

constexpr uint32_t rates[] = {10'000'000, 2'500'000};
constexpr int transfer = 65536;
airspy_device r2;

} // namespace

void airspy_lib_version(airspy_lib_version_t* version) { *version = {1, 0, 10}; }
int airspy_list_devices(uint64_t* serials, int count)
{
    return serials && count ? *serials = 1 : 1;
}
int airspy_open(airspy_device** device) { return *device = &r2, 0; }
int airspy_open_sn(airspy_device** device, uint64_t) { return airspy_open(device); }
int airspy_close(airspy_device* device) { return airspy_stop_rx(device); }
int airspy_is_streaming(airspy_device* device) { return device->streaming; }
int airspy_set_freq(airspy_device*, const uint32_t) { return 0; }
int airspy_set_lna_agc(airspy_device*, uint8_t) { return 0; }
int airspy_set_mixer_agc(airspy_device*, uint8_t) { return 0; }
int airspy_set_packing(airspy_device*, uint8_t) { return 0; }
int airspy_set_rf_bias(airspy_device*, uint8_t) { return 0; }
int airspy_set_sample_type(airspy_device*, airspy_sample_type) { return 0; }
int airspy_set_lna_gain(airspy_device* device, uint8_t value) { return device->set(0, value); }
int airspy_set_mixer_gain(airspy_device* device, uint8_t value) { return device->set(1, value); }
int airspy_set_vga_gain(airspy_device* device, uint8_t value) { return device->set(2, value); }

int airspy_get_samplerates(airspy_device*, uint32_t* buffer, const uint32_t count)
{
    *buffer = std::size(rates);
    std::copy_n(rates, count, buffer);
    return 0;
}

int airspy_set_samplerate(airspy_device* device, uint32_t rate)
{
    if (rate != rates[0] && rate != rates[1])
        return AIRSPY_ERROR_LIBUSB;
    device->rate = rate;
    return 0;
}

int airspy_start_rx(airspy_device* device, airspy_sample_block_cb_fn callback, void* context)
{
    cable::note("rate " + std::to_string(device->rate));
    device->streaming = true;
    device->thread = std::thread([=] {
        std::minstd_rand rng;
        std::normal_distribution<float> noise(0, 3e-4f);
        std::vector<float> values(2 * transfer);
        for (float& value : values)
            value = noise(rng);
        airspy_transfer block{device,   context, values.data(),
                              transfer, 0,       AIRSPY_SAMPLE_FLOAT32_IQ};
        while (device->streaming && !callback(&block))
            std::this_thread::sleep_for(
                std::chrono::duration<double>(1.0 * transfer / device->rate));
        device->streaming = false;
    });
    return 0;
}

int airspy_stop_rx(airspy_device* device)
{
    device->streaming = false;
    if (device->thread.joinable())
        device->thread.join();
    return 0;
}

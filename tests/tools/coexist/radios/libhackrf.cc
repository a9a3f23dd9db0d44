// SPDX-License-Identifier: GPL-3.0-or-later
// Two HackRFs on the cable, behind the part of libhackrf that SoapySDR's driver and hackrf_transfer
// call. Like the library, it rounds gains down in silence, and keeps four transfers in flight when
// transmitting.
#include "cable.h"

#include <cstdio>
#include <libhackrf/hackrf.h>
#include <thread>

struct hackrf_device {
    bool open = false, sending = false;
    uint32_t lna_db = 0, vga_db = 0, tx_vga_db = 0, amp_db = 0;
    cable::Receiver receiver;
    std::thread thread;

    int set(uint32_t& stage, uint32_t db, uint32_t most, uint32_t step)
    {
        if (db > most)
            return HACKRF_ERROR_INVALID_PARAM;
        stage = db / step * step;
        receiver.gain_db = lna_db + vga_db + amp_db;
        return HACKRF_SUCCESS;
    }
};

namespace {

constexpr int count = 2, in_flight = 4, amp_db = 14;
hackrf_device devices[count];

// False once the callback has had enough.
bool call(hackrf_sample_block_cb_fn callback, void* context, std::vector<int8_t>& codes)
{
    hackrf_transfer transfer{};
    transfer.buffer = reinterpret_cast<uint8_t*>(codes.data());
    transfer.buffer_length = transfer.valid_length = static_cast<int>(codes.size());
    transfer.rx_ctx = transfer.tx_ctx = context;
    return callback(&transfer) == 0;
}

} // namespace

int hackrf_init() { return 0; }
int hackrf_exit() { return 0; }
const char* hackrf_error_name(hackrf_error) { return "simulated error"; }
const char* hackrf_board_id_name(hackrf_board_id) { return "HackRF One"; }

hackrf_device_list_t* hackrf_device_list()
{
    auto* list = new hackrf_device_list_t{};
    list->devicecount = count;
    return list;
}

void hackrf_device_list_free(hackrf_device_list_t* list) { delete list; }

int hackrf_device_list_open(hackrf_device_list_t*, int index, hackrf_device** device)
{
    if (index < 0 || index >= count || devices[index].open)
        return HACKRF_ERROR_BUSY;
    (*device = &devices[index])->open = true;
    return 0;
}

// The serial numbers are 1 and 2, padded with zeros to 32 digits.
int hackrf_open_by_serial(const char* serial, hackrf_device** device)
{
    return hackrf_device_list_open(nullptr, serial ? std::atoi(serial) - 1 : 0, device);
}

int hackrf_board_partid_serialno_read(hackrf_device* device, read_partid_serialno_t* numbers)
{
    *numbers = {};
    numbers->serial_no[3] = static_cast<uint32_t>(device - devices + 1);
    return 0;
}

int hackrf_close(hackrf_device* device)
{
    hackrf_stop_rx(device);
    hackrf_stop_tx(device);
    device->open = false;
    return 0;
}

int hackrf_board_id_read(hackrf_device*, uint8_t* id) { return *id = 2, 0; }
int hackrf_si5351c_read(hackrf_device*, uint16_t, uint16_t* value) { return *value = 0, 0; }

int hackrf_version_string_read(hackrf_device*, char* version, uint8_t length)
{
    return std::snprintf(version, length, "simulated"), 0;
}

uint32_t hackrf_compute_baseband_filter_bw(uint32_t hz) { return hz; }
uint32_t hackrf_compute_baseband_filter_bw_round_down_lt(uint32_t hz) { return hz; }
int hackrf_set_baseband_filter_bandwidth(hackrf_device*, uint32_t) { return 0; }
int hackrf_set_hw_sync_mode(hackrf_device*, uint8_t) { return 0; }
int hackrf_get_m0_state(hackrf_device*, hackrf_m0_state* state) { return *state = {}, 0; }
const char* hackrf_filter_path_name(rf_path_filter) { return "simulated"; }
int hackrf_set_freq_explicit(hackrf_device*, uint64_t, uint64_t, rf_path_filter) { return -1; }
int hackrf_enable_tx_flush(hackrf_device*, hackrf_flush_cb_fn, void*) { return -1; }
int hackrf_set_tx_block_complete_callback(hackrf_device*, hackrf_tx_block_complete_cb_fn)
{
    return -1;
}
int hackrf_set_antenna_enable(hackrf_device*, uint8_t) { return 0; }
int hackrf_set_freq(hackrf_device*, uint64_t hz)
{
    return cable::note("tuned " + std::to_string(hz)), 0;
}
int hackrf_set_sample_rate(hackrf_device* d, double rate) { return d->receiver.rate = rate, 0; }
int hackrf_set_lna_gain(hackrf_device* d, uint32_t db) { return d->set(d->lna_db, db, 40, 8); }
int hackrf_set_vga_gain(hackrf_device* d, uint32_t db) { return d->set(d->vga_db, db, 62, 2); }
int hackrf_set_txvga_gain(hackrf_device* d, uint32_t db) { return d->set(d->tx_vga_db, db, 47, 1); }

int hackrf_set_amp_enable(hackrf_device* device, uint8_t on)
{
    if (on)
        cable::note("amp_on");
    return device->set(device->amp_db, on * amp_db, amp_db, amp_db);
}

int hackrf_is_streaming(hackrf_device* device)
{
    return device->sending || device->receiver.running ? HACKRF_TRUE
                                                       : HACKRF_ERROR_STREAMING_STOPPED;
}

int hackrf_start_rx(hackrf_device* device, hackrf_sample_block_cb_fn callback, void* context)
{
    device->receiver.running = true;
    device->thread = std::thread([=] {
        device->receiver.run([=](auto& codes) {
            if (!call(callback, context, codes))
                device->receiver.running = false;
        });
    });
    return 0;
}

int hackrf_stop_rx(hackrf_device* device)
{
    device->receiver.running = false;
    if (device->thread.joinable())
        device->thread.join();
    return 0;
}

int hackrf_start_tx(hackrf_device* device, hackrf_sample_block_cb_fn callback, void* context)
{
    const auto pull = [=] {
        std::vector<int8_t> codes(2 * cable::transfer);
        call(callback, context, codes);
        const float gain = cable::amplitude(device->tx_vga_db + device->amp_db) / 128;
        std::vector<cable::Sample> samples(cable::transfer);
        for (size_t i = 0; i < samples.size(); ++i)
            samples[i] = cable::Sample(codes[2 * i], codes[2 * i + 1]) * gain;
        return samples;
    };
    device->sending = true;
    cable::key_up(pull);
    for (int i = 0; i < in_flight; ++i)
        cable::put(pull());
    return 0;
}

int hackrf_stop_tx(hackrf_device* device)
{
    if (device->sending)
        cable::key_down();
    device->sending = false;
    return 0;
}

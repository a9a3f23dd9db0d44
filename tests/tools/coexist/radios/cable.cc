// SPDX-License-Identifier: GPL-3.0-or-later
#include "cable.h"

#include <algorithm>
#include <condition_variable>
#include <filesystem>
#include <fstream>
#include <mutex>
#include <random>
#include <thread>

namespace cable {
namespace {

using namespace std::chrono_literals;
using Lock = std::unique_lock<std::mutex>;

constexpr double noise_dbfs = -78, converter_noise_dbfs = -54;
constexpr double carrier_error = 1.0 / 512; // cycles per sample
constexpr size_t capacity = 8 * transfer;
constexpr auto patience = 500ms; // with a transmitter that has run dry
constexpr int idle_slowdown = 4; // gives a busy machine time to key up

std::mutex mutex;
std::condition_variable changed;
std::vector<Sample> queue;
std::function<std::vector<Sample>()> source;
bool keyed = false, feeding = false;

std::vector<Sample> take()
{
    Lock lock(mutex);
    changed.wait_for(lock, patience, [] { return !feeding || queue.size() >= transfer; });
    queue.resize(std::max(queue.size(), transfer));
    std::vector<Sample> samples(queue.begin(), queue.begin() + transfer);
    queue.erase(queue.begin(), queue.begin() + transfer);
    if (source) {
        const auto more = source();
        queue.insert(queue.end(), more.begin(), more.end());
    }
    changed.notify_all();
    return samples;
}

const std::vector<Sample>& unit_noise()
{
    static const auto table = [] {
        std::minstd_rand rng;
        std::normal_distribution<float> normal(0, std::sqrt(0.5f));
        std::vector<Sample> noise(2 * transfer);
        std::generate(noise.begin(), noise.end(), [&] { return Sample(normal(rng), normal(rng)); });
        return noise;
    }();
    return table;
}

std::vector<Sample> read_air()
{
    const char* path = std::getenv("LMLVAMP_RADIO_AIR");
    if (!path)
        return {};
    std::vector<Sample> air(std::filesystem::file_size(path) / sizeof(Sample));
    std::ifstream(path, std::ios::binary)
        .read(reinterpret_cast<char*>(air.data()), air.size() * sizeof(Sample));
    return air;
}

int8_t convert(float x) { return std::lrint(std::clamp(128 * x, -128.f, 127.f)); }

} // namespace

void note(const std::string& event)
{
    std::ofstream(std::getenv("LMLVAMP_RADIO_LOG"), std::ios::app) << event + "\n";
}

float amplitude(double db) { return static_cast<float>(std::pow(10, db / 20)); }

void key_up(std::function<std::vector<Sample>()> pull)
{
    const Lock lock(mutex);
    queue.clear();
    source = std::move(pull);
    keyed = true;
    feeding = !source;
    changed.notify_all();
    note("tx_on");
}

bool put(const std::vector<Sample>& samples, long timeout_us)
{
    Lock lock(mutex);
    if (!changed.wait_for(lock, timeout_us * 1us, [] { return queue.size() < capacity; }))
        return false;
    queue.insert(queue.end(), samples.begin(), samples.end());
    changed.notify_all();
    return true;
}

void end_burst()
{
    const Lock lock(mutex);
    feeding = false;
    changed.notify_all();
}

void key_down()
{
    const Lock lock(mutex);
    queue.clear();
    source = {};
    keyed = feeding = false;
    changed.notify_all();
    note("tx_off");
}

void Receiver::run(const std::function<void(std::vector<int8_t>&)>& deliver)
{
    note("rx_on " + std::to_string(gain_db));
    const auto& noise = unit_noise();
    const auto turn = std::polar(1.0, 2 * M_PI * carrier_error);
    const auto air = read_air();
    size_t heard = 0;
    std::complex<double> carrier = 1;
    std::vector<int8_t> codes(2 * transfer);
    for (bool first = true; running; first = false) {
        const auto period = transfer / rate * 1s;
        if (Lock lock(mutex); !first && air.empty())
            changed.wait_for(lock, (idle_slowdown - 1) * period, [] { return keyed; });
        std::this_thread::sleep_for(period);
        if (!running)
            return;
        auto samples = take();
        for (size_t i = 0; i < transfer && !air.empty(); ++i)
            samples[i] += air[heard++ % air.size()];
        const float gain = amplitude(gain_db), before = amplitude(noise_dbfs),
                    after = amplitude(converter_noise_dbfs);
        for (size_t i = 0; i < transfer; ++i, carrier *= turn) {
            const Sample x = (samples[i] * Sample(carrier) + before * noise[i]) * gain +
                             after * noise[transfer + i];
            codes[2 * i] = convert(x.real());
            codes[2 * i + 1] = convert(x.imag());
        }
        deliver(codes);
    }
}

} // namespace cable

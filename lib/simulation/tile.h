// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::lmlvamp::simulation {

// A run of samples with I and Q apart, short enough to stay in the first cache. The steps below
// work on whole vectors, past `size` if need be. Every sample thus meets the same instructions,
// and the result is the same to the last bit however the stream is cut.
struct Tile {
    static constexpr size_t capacity = 512;
    alignas(256) float re[capacity]{};
    alignas(256) float im[capacity]{};
    size_t size = 0;
};

// Fills the tile from `size` samples. NaNs and denormals become 0, and infinities finite.
void load(Tile& tile, const std::complex<float>* samples, size_t size);
void store(const Tile& tile, std::complex<float>* samples);

// Adds complex Gaussian noise that depends only on the key and on each sample's position.
void add_noise(Tile& tile, float power, uint64_t key, uint64_t first_position);

// The samples that a filter of `max_taps` needs beside a tile.
struct FilterHistory {
    static constexpr size_t max_taps = 255;
    float re[max_taps + Tile::capacity]{};
    float im[max_taps + Tile::capacity]{};
};
void apply_filter(Tile& tile, const std::vector<std::complex<float>>& taps, FilterHistory& history);

// Rounds to signed codes of `bits` bits. `squared_scale` is each sample's full scale, squared.
void quantize_tracking(Tile& tile, int bits, const float* squared_scale);
void quantize_fixed(Tile& tile, int bits, float full_scale);

} // namespace gr::lmlvamp::simulation

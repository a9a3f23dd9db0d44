// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#if defined(__SSE__)
#include <xmmintrin.h>
#endif

namespace gr::lmlvamp::kernel {

// While it lives, this thread treats denormals as zero. Many processors are slow on them.
class FlushDenormals
{
public:
    FlushDenormals() { write(d_saved | flags); }
    ~FlushDenormals() { write(d_saved); }

private:
#if defined(__SSE__)
    static constexpr uint64_t flags = 0x8040;
    static uint64_t read() { return _mm_getcsr(); }
    static void write(uint64_t value) { _mm_setcsr(value); }
#elif defined(__aarch64__)
    static constexpr uint64_t flags = 1 << 24;
    static uint64_t read()
    {
        uint64_t value;
        asm volatile("mrs %0, fpcr" : "=r"(value));
        return value;
    }
    static void write(uint64_t value) { asm volatile("msr fpcr, %0" : : "r"(value)); }
#else
    static constexpr uint64_t flags = 0;
    static uint64_t read() { return 0; }
    static void write(uint64_t) {}
#endif
    const uint64_t d_saved = read();
};

} // namespace gr::lmlvamp::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
// For LD_PRELOAD: counts the allocations within a recovery block's work, and prints where the first
// few come from.
#include <cerrno>
#include <cstring>
#include <dlfcn.h>
#include <execinfo.h>
#include <sys/prctl.h>

// gr::sync_block::general_work, which calls work.
#define GENERAL_WORK                                                                               \
    "_ZN2gr10sync_block12general_workEiRSt6vectorIiSaIiEERS1_IPKvSaIS6_EERS1_IPvSaISA_EE"

extern "C" {

long work_calls = 0, work_allocations = 0;

void* __libc_malloc(size_t);
void* __libc_calloc(size_t, size_t);
void* __libc_realloc(void*, size_t);
void* __libc_memalign(size_t, size_t);

static thread_local bool counting = false;

static void* counted(void* memory)
{
    if (counting && ++work_allocations <= 3) {
        counting = false; // backtrace allocates
        void* frames[12];
        backtrace_symbols_fd(frames, backtrace(frames, 12), 2);
        counting = true;
    }
    return memory;
}

void* malloc(size_t size) { return counted(__libc_malloc(size)); }
void* calloc(size_t count, size_t size) { return counted(__libc_calloc(count, size)); }
void* realloc(void* old, size_t size) { return counted(__libc_realloc(old, size)); }
void* aligned_alloc(size_t step, size_t size) { return counted(__libc_memalign(step, size)); }
int posix_memalign(void** memory, size_t step, size_t size)
{
    return (*memory = aligned_alloc(step, size)) ? 0 : ENOMEM;
}

int general_work(void*, int, void*, void*, void*) asm(GENERAL_WORK);
int general_work(void* block, int count, void* sizes, void* in, void* out)
{
    static const auto real =
        reinterpret_cast<decltype(&general_work)>(dlsym(RTLD_NEXT, GENERAL_WORK));
    char thread[16] = "";
    prctl(PR_GET_NAME, thread); // GNU Radio names it after its block
    if ((counting = !std::strncmp(thread, "recover_", 8)))
        ++work_calls;
    const int produced = real(block, count, sizes, in, out);
    counting = false;
    return produced;
}
}

// A function for the tests of leaks. A process's resident size will not do, since it includes what
// malloc keeps for later, and that depends on the moments at which statements were interrupted.
#include <postgres.h>

#include <fmgr.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

PG_MODULE_MAGIC;

// Null unless AddressSanitizer has taken the place of malloc.
extern size_t __sanitizer_get_current_allocated_bytes(void) __attribute__((weak));

// The memory that has been allocated and not freed, or NULL if this system does not tell.
PG_FUNCTION_INFO_V1(heap_kilobytes);
Datum heap_kilobytes(PG_FUNCTION_ARGS) {
    if (__sanitizer_get_current_allocated_bytes != NULL) {
        PG_RETURN_INT64(__sanitizer_get_current_allocated_bytes() / 1024);
    }
#if __GLIBC__ * 100 + __GLIBC_MINOR__ >= 233
    const struct mallinfo2 heap = mallinfo2();
    PG_RETURN_INT64((heap.uordblks + heap.hblkhd) / 1024);
#else
    PG_RETURN_NULL();
#endif
}

#include "pg/server/guard.h"

#include <array>
#include <new>
#include <stdexcept>

#include "core/base/error.h"
#include "core/base/interrupt.h"

extern "C" {
#include <mb/pg_wchar.h>
#include <storage/ipc.h>
}

namespace simjoin::pg {
namespace {

// An exception is copied here so that it is destroyed before the server jumps.
struct RememberedError {
    bool from_server;
    int sqlstate;
    std::array<char, 512> message;
    std::array<char, 512> hint;
};
RememberedError remembered;

int sqlstate_of(ErrorKind kind) {
    switch (kind) {
        case ErrorKind::InvalidArgument:
            return ERRCODE_INVALID_PARAMETER_VALUE;
        case ErrorKind::WrongType:
            return ERRCODE_DATATYPE_MISMATCH;
        case ErrorKind::LimitExceeded:
            return ERRCODE_PROGRAM_LIMIT_EXCEEDED;
        case ErrorKind::Corrupt:
            return ERRCODE_INDEX_CORRUPTED;
        case ErrorKind::Internal:
            break;
    }
    return ERRCODE_INTERNAL_ERROR;
}

// A message may quote the user's text, which must not be cut inside a character.
void copy_clipped(std::array<char, 512>& target, const char* text) {
    const int room = static_cast<int>(target.size()) - 1;
    const int length = static_cast<int>(strnlen(text, 2 * target.size()));
    strlcpy(target.data(), text, 1 + (length <= room ? length : pg_mbcliplen(text, length, room)));
}

void remember(int sqlstate, const char* message, const char* hint = "") {
    remembered.from_server = false;
    remembered.sqlstate = sqlstate;
    copy_clipped(remembered.message, message);
    copy_clipped(remembered.hint, hint);
}

void poll_server() {
    if (INTERRUPTS_PENDING_CONDITION()) {
        call_server([] { CHECK_FOR_INTERRUPTS(); });
    }
}

}  // namespace

void detail::remember_current_exception() noexcept {
    try {
        throw;
    } catch (const ServerError&) {
        remembered.from_server = true;
    } catch (const Error& error) {
        remember(sqlstate_of(error.kind()), error.what(), error.hint().c_str());
    } catch (const std::bad_alloc&) {
        remember(ERRCODE_OUT_OF_MEMORY, "out of memory",
                 "With a lower work_mem or maintenance_work_mem, simjoin uses temporary files "
                 "instead.");
    } catch (const std::exception& error) {
        remember(ERRCODE_INTERNAL_ERROR, error.what());
    } catch (...) {
        remember(ERRCODE_INTERNAL_ERROR, "unknown C++ exception");
    }
}

void detail::raise_remembered_exception() {
    if (remembered.from_server) {
        PG_RE_THROW();
    }
    ereport(ERROR, (errcode(remembered.sqlstate), errmsg_internal("%s", remembered.message.data()),
                    remembered.hint[0] != '\0' ? errhint("%s", remembered.hint.data()) : 0));
    pg_unreachable();
}

void detail::call_catching_server_error(void (*function)(void*), void* argument) {
    volatile bool failed = false;
    PG_TRY();
    { function(argument); }
    PG_CATCH();
    { failed = true; }
    PG_END_TRY();
    if (failed) {
        throw ServerError();
    }
}

void detail::destroy_with(MemoryContext context, Owner* owner) {
    owner->callback.arg = owner;
    owner->callback.func = [](void* argument) {
        // The object may be in the middle of a call, and the system is about to take its memory.
        if (!proc_exit_inprogress) {
            const auto* ending = static_cast<Owner*>(argument);
            ending->destroy(ending->object);
        }
    };
    MemoryContextRegisterResetCallback(context, &owner->callback);
}

void install_interrupt_hook() {
    interrupt_hook = poll_server;
}

}  // namespace simjoin::pg

// The boundary between the server's errors and C++'s.
//
// ereport() jumps over destructors, and an exception must never unwind a C frame. So code is on
// one side or the other:
//
// - Server side: may call the server and raise its errors. It throws nothing, and no object with a
//   destructor is alive on its stack. Every function that the server calls starts here.
// - C++ side: may throw and own objects. It calls only server functions that cannot fail.
//
// guard() crosses from the server side to the C++ side, and call_server() crosses back. They nest
// freely. Destructors never call the server, and never touch its shared memory, which an error
// detaches before they run.
//
// A FATAL error unwinds neither side: the process cleans up and exits on top of the frames that
// were running. That is how a backend is terminated, and how a parallel worker ends when its leader
// is cancelled. So nothing that runs at exit may destroy an object that those frames are using:
//
// - make_owned() is the only way to tie an object to the server's clean-up, and it leaves the
//   object alone at exit. `make lint` refuses the server's clean-up callbacks elsewhere.
// - A static or thread_local object is destroyed by exit(), so it may own only plain memory: no
//   coroutine, and nothing of the server's.
#pragma once

#include "pg/server/postgres.h"

#include <type_traits>
#include <utility>

namespace simjoin::pg {

// A server error on its way through C++ frames. The error itself stays on the server's error stack,
// untouched, so nothing but guard() may catch this.
struct ServerError {};

namespace detail {
void remember_current_exception() noexcept;
[[noreturn]] void raise_remembered_exception();
void call_catching_server_error(void (*function)(void*), void* argument);

struct Owner {
    MemoryContextCallback callback;
    void (*destroy)(void* object);
    void* object;
};
void destroy_with(MemoryContext context, Owner* owner);
}  // namespace detail

// Runs C++ code, and turns whatever it throws into a server error. Free unless it throws.
template <typename Function>
auto guard(Function&& function) {
    try {
        return function();
    } catch (...) {
        detail::remember_current_exception();
    }
    detail::raise_remembered_exception();
}

// Runs server code, and turns its error into a ServerError exception. Costs one sigsetjmp.
template <typename Function>
auto call_server(Function function) {
    using Result = decltype(function());
    if constexpr (std::is_void_v<Result>) {
        detail::call_catching_server_error([](void* f) { (*static_cast<Function*>(f))(); },
                                           &function);
    } else {
        static_assert(std::is_trivially_destructible_v<Result>);
        Result result{};
        call_server([&] { result = function(); });
        return result;
    }
}

// Makes an object that is destroyed when the context is reset or deleted, as it is on any error,
// unless the process is exiting. Call from the server side; the constructor runs on the C++ side.
template <typename T, typename... Arguments>
T* make_owned(MemoryContext context, Arguments&&... arguments) {
    auto* owner = static_cast<detail::Owner*>(MemoryContextAlloc(context, sizeof(detail::Owner)));
    T* object = guard([&] { return new T(std::forward<Arguments>(arguments)...); });
    owner->destroy = [](void* owned) { delete static_cast<T*>(owned); };
    owner->object = object;
    detail::destroy_with(context, owner);
    return object;
}

// The object that a function keeps between calls from one place in a query. Server side.
template <typename T, typename... Arguments>
T& call_site_state(FunctionCallInfo fcinfo, Arguments&&... arguments) {
    FmgrInfo* site = fcinfo->flinfo;
    if (site->fn_extra == nullptr) {
        site->fn_extra = make_owned<T>(site->fn_mcxt, std::forward<Arguments>(arguments)...);
    }
    return *static_cast<T*>(site->fn_extra);
}

// Makes the core's check_interrupts() answer a cancel.
void install_interrupt_hook();

}  // namespace simjoin::pg

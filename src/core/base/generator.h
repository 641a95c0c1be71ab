#pragma once

#include <coroutine>
#include <memory>
#include <utility>

namespace simjoin {

// The result of a coroutine that yields values of type T, until C++23 brings std::generator.
template <typename T>
class Generator {
  public:
    struct promise_type {
        const T* value = nullptr;

        Generator get_return_object() { return Generator(Handle::from_promise(*this)); }
        std::suspend_always initial_suspend() { return {}; }
        std::suspend_always final_suspend() noexcept { return {}; }
        std::suspend_always yield_value(const T& yielded) {
            value = std::addressof(yielded);
            return {};
        }
        void return_void() {}
        void unhandled_exception() { throw; }
    };

    Generator() = default;
    Generator(Generator&& other) noexcept : handle_(std::exchange(other.handle_, nullptr)) {}
    Generator& operator=(Generator&& other) noexcept {
        std::swap(handle_, other.handle_);
        return *this;
    }
    ~Generator() {
        if (handle_) {
            handle_.destroy();
        }
    }

    // The next value, which lasts until the call after; null at the end.
    const T* next() {
        if (!handle_ || handle_.done()) {
            return nullptr;
        }
        handle_.resume();
        return handle_.done() ? nullptr : handle_.promise().value;
    }

  private:
    using Handle = std::coroutine_handle<promise_type>;

    explicit Generator(Handle handle) : handle_(handle) {}

    Handle handle_;
};

}  // namespace simjoin

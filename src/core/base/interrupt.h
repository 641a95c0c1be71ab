#pragma once

#include <cstddef>

namespace simjoin {

// Set by the host. The hook either returns, and the work carries on, or throws.
inline void (*interrupt_hook)() = nullptr;

inline void check_interrupts() {
    if (interrupt_hook != nullptr) {
        interrupt_hook();
    }
}

// Polls once in so many units of work, for loops too tight to poll at every turn. A unit is
// anything up to a cache miss.
class InterruptPacer {
  public:
    void spend(size_t units = 1) {
        spent_ += units;
        if (spent_ >= kUnitsBetweenPolls) {
            spent_ = 0;
            check_interrupts();
        }
    }

  private:
    static constexpr size_t kUnitsBetweenPolls = 1 << 14;
    size_t spent_ = 0;
};

}  // namespace simjoin

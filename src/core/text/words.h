#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

#include "core/base/interrupt.h"

namespace simjoin {

// The words of a UTF-8 text in order, by Unicode word boundaries, without punctuation or spaces.
class WordScanner {
  public:
    explicit WordScanner(std::string_view utf8);
    ~WordScanner();
    WordScanner(const WordScanner&) = delete;
    WordScanner& operator=(const WordScanner&) = delete;

    // The word points into the text.
    bool next(std::string_view& word);

  private:
    class Breaker;

    std::string_view next_stretch();

    std::string_view text_;
    size_t at_ = 0;
    std::unique_ptr<Breaker> breaker_;
    InterruptPacer pacer_;
};

// Word boundaries and folding may differ between versions of ICU. Such as "72.1".
std::string icu_version();

}  // namespace simjoin

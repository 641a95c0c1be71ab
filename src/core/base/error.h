#pragma once

#include <exception>
#include <string>
#include <utility>

namespace simjoin {

// Each host maps a kind to its own error: a SQLSTATE, or a Python exception.
enum class ErrorKind { InvalidArgument, WrongType, LimitExceeded, Corrupt, Internal };

// Messages follow PostgreSQL's style guide, so that every host words an error alike.
class Error : public std::exception {
  public:
    Error(ErrorKind kind, std::string message, std::string hint = {})
        : kind_(kind), message_(std::move(message)), hint_(std::move(hint)) {}

    ErrorKind kind() const { return kind_; }
    const char* what() const noexcept override { return message_.c_str(); }
    const std::string& hint() const { return hint_; }

  private:
    ErrorKind kind_;
    std::string message_;
    std::string hint_;
};

}  // namespace simjoin

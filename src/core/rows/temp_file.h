#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string_view>
#include <vector>

namespace simjoin {

// Bytes that a join parks outside its memory. Only what has been written is read.
class TempFile {
  public:
    virtual ~TempFile() = default;

    virtual void write(uint64_t offset, std::string_view bytes) = 0;
    virtual void read(uint64_t offset, char* bytes, size_t size) = 0;

    // Nothing past this size will be read again, so that space may be freed.
    virtual void shorten(uint64_t /*size*/) {}
};

// Keeps its first bytes in memory, and opens a real file only for those beyond.
class SpillingFile final : public TempFile {
  public:
    using Open = std::function<std::unique_ptr<TempFile>()>;

    SpillingFile(size_t memory, Open open)
        : held_size_(memory / kBlockSize * kBlockSize), open_(std::move(open)) {}

    void write(uint64_t offset, std::string_view bytes) override;
    void read(uint64_t offset, char* bytes, size_t size) override;

    size_t memory() const { return blocks_.size() * kBlockSize; }

  private:
    static constexpr size_t kBlockSize = size_t{1} << 16;

    // Calls copy(held bytes, bytes done, count) for each piece in memory. Returns the bytes done.
    template <typename Copy>
    size_t visit_held(uint64_t offset, size_t size, Copy copy);

    size_t held_size_;
    Open open_;
    std::vector<std::unique_ptr<char[]>> blocks_;
    std::unique_ptr<TempFile> disk_;
};

}  // namespace simjoin

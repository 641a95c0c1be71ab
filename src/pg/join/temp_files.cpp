#include "pg/join/temp_files.h"

#include "pg/server/guard.h"

extern "C" {
#include <executor/instrument.h>
#include <utils/wait_event.h>
}

namespace simjoin::pg {
namespace {

// Calls transfer(bytes done, count) until all are done. Returns the blocks that this comes to.
template <typename Transfer>
int64 transfer_all(File file, uint64_t offset, size_t size, const char* verb, Transfer transfer) {
    constexpr size_t kMostAtOnce = size_t{1} << 24;
    for (size_t done = 0; done < size;) {
        errno = 0;
        const auto count = transfer(done, static_cast<int>(std::min(size - done, kMostAtOnce)));
        if (count <= 0) {
            errno = errno != 0 ? errno : EIO;
            ereport(ERROR,
                    (errcode_for_file_access(),
                     errmsg("could not %s temporary file \"%s\": %m", verb, FilePathName(file))));
        }
        done += count;
    }
    return static_cast<int64>((offset + size) / BLCKSZ - offset / BLCKSZ);
}

}  // namespace

class TempFiles::Handle final : public TempFile {
  public:
    Handle(TempFiles& all, OpenFile& open) : all_(all), open_(open) {}
    Handle(const Handle&) = delete;
    Handle& operator=(const Handle&) = delete;
    ~Handle() override { open_.is_finished = true; }

    void write(uint64_t offset, std::string_view bytes) override {
        char* data = const_cast<char*>(bytes.data());
        pgBufferUsage.temp_blks_written += call_server([&] {
            return transfer_all(
                open_.file, offset, bytes.size(), "write to", [&](size_t done, int count) {
                    return FileWrite(open_.file, data + done, count,
                                     static_cast<off_t>(offset + done), WAIT_EVENT_BUFFILE_WRITE);
                });
        });
        const uint64_t size = std::max(open_.written_size, offset + bytes.size());
        all_.note_growth(size - std::exchange(open_.written_size, size));
    }

    void read(uint64_t offset, char* bytes, size_t size) override {
        pgBufferUsage.temp_blks_read += call_server([&] {
            return transfer_all(open_.file, offset, size, "read from", [&](size_t done, int count) {
                return FileRead(open_.file, bytes + done, count, static_cast<off_t>(offset + done),
                                WAIT_EVENT_BUFFILE_READ);
            });
        });
    }

    void shorten(uint64_t size) override {
        if (size >= open_.written_size) {
            return;
        }
        call_server([&] {
            if (FileTruncate(open_.file, static_cast<off_t>(size), WAIT_EVENT_BUFFILE_TRUNCATE) <
                0) {
                ereport(ERROR, (errcode_for_file_access(),
                                errmsg("could not truncate temporary file \"%s\": %m",
                                       FilePathName(open_.file))));
            }
        });
        all_.size_ -= std::exchange(open_.written_size, size) - size;
    }

  private:
    TempFiles& all_;
    OpenFile& open_;
};

std::unique_ptr<TempFile> TempFiles::adopt(const std::function<File()>& open) {
    OpenFile& file = files_.emplace_back();
    file.file = call_server([&] {
        close_finished();
        return open();
    });
    return std::make_unique<Handle>(*this, file);
}

void TempFiles::close_finished() {
    for (auto open = files_.begin(); open != files_.end();) {
        if (open->is_finished) {
            const File file = open->file;
            size_ -= open->written_size;
            open = files_.erase(open);
            FileClose(file);
        } else {
            ++open;
        }
    }
}

}  // namespace simjoin::pg

#pragma once

#include "pg/server/postgres.h"

#include <algorithm>
#include <list>

#include "core/rows/temp_file.h"

extern "C" {
#include <storage/fd.h>
}

namespace simjoin::pg {

// The server's temporary files, as the engine wants them. It reads and writes whole chunks, which a
// BufFile would only copy and cut into blocks. This must outlive the files that it hands out.
class TempFiles {
  public:
    // `open` runs on the server side.
    std::unique_ptr<TempFile> adopt(const std::function<File()>& open);

    // Closes every file that the engine has let go. After an error the server does so itself.
    // Server side.
    void close_finished();

    // For bytes in other files too, such as those of a sort.
    void note_growth(uint64_t size) { peak_size_ = std::max(peak_size_, size_ += size); }
    void note_freed(uint64_t size) { size_ -= size; }

    // The most bytes that this process has had written to open files.
    uint64_t peak_size() const { return peak_size_; }

  private:
    class Handle;

    // A file outlives its Handle, whose destructor may not call the server to close it.
    struct OpenFile {
        File file = -1;
        uint64_t written_size = 0;
        bool is_finished = false;
    };

    std::list<OpenFile> files_;
    uint64_t size_ = 0;
    uint64_t peak_size_ = 0;
};

}  // namespace simjoin::pg

// The index's pages in shared buffers, and their changes in the write-ahead log.
#pragma once

#include "pg/postgres.h"

#include <array>

#include "core/search/pager.h"

extern "C" {
#include <storage/bufmgr.h>
#include <storage/itemptr.h>
#include <utils/rel.h>
}

namespace simjoin::pg {

inline search::RowId to_row(const ItemPointerData& tid) {
    return search::RowId{ItemPointerGetBlockNumberNoCheck(&tid)} << 16 |
           ItemPointerGetOffsetNumberNoCheck(&tid);
}

// Throws for a row that no table can have.
ItemPointerData to_tid(search::RowId row);

// All on the C++ side. After an error the locks and pins are left for the abort to release.
class BufferPager final : public search::Pager {
  public:
    explicit BufferPager(Relation index, BufferAccessStrategy strategy = nullptr)
        : index_(index), strategy_(strategy) {}

    // Until finish_build(), nothing is logged; that then logs every page whole.
    void start_build(ForkNumber fork);
    void finish_build();

    Relation relation() const { return index_; }

    const char* acquire(search::Block block, search::Lock lock) override;
    void release(search::Block block) noexcept override;
    search::Block allocate() override;
    void recycle(search::Block block) override;
    void patch(search::Block block, std::span<const search::Patch> patches) override;
    void write(std::initializer_list<search::PageWrite> pages) override;
    void lock_structure(search::Block block) override;
    void unlock_structure(search::Block block) noexcept override;

    // Records every free page in the free space map, which a crash can have set back. Returns
    // how many there are.
    BlockNumber record_free_pages();

  private:
    struct Held {
        search::Block block;
        Buffer buffer;
    };

    Held* find_held(search::Block block);
    void hold(search::Block block, Buffer buffer);

    // These are on the server side.
    Buffer read_buffer(BlockNumber block) const;
    Buffer reuse_free_page();
    Buffer extend();
    bool is_logged() const { return !is_building_ && RelationNeedsWAL(index_); }

    Relation index_;
    BufferAccessStrategy strategy_;
    ForkNumber fork_ = MAIN_FORKNUM;
    bool is_building_ = false;
    BlockNumber known_blocks_ = 0;  // the index never shrinks
    std::array<Held, 3> held_{};
    size_t held_count_ = 0;
};

}  // namespace simjoin::pg

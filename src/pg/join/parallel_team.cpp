#include "pg/join/parallel_team.h"

#include <fcntl.h>

#include <algorithm>

#include "core/base/processors.h"
#include "pg/server/guard.h"
#include "pg/server/settings.h"

extern "C" {
#include <access/parallel.h>
#include <optimizer/optimizer.h>
#include <utils/wait_event.h>
}

namespace simjoin::pg {
namespace {

// Members keep their processors busy, so any more would only lose time by taking turns.
uint32_t most_workers() {
    const uint32_t processors = settings.processors > 0 ? static_cast<uint32_t>(settings.processors)
                                                        : guard([] { return count_processors(); });
    if (processors == 0) {
        return kMaxTeamSize - 1;
    }
    return std::clamp(processors - (parallel_leader_participation ? 1 : 0), 1U, kMaxTeamSize - 1);
}

}  // namespace

void SharedTeam::initialize(dsm_segment* shared_segment, int workers) {
    size = std::min<uint32_t>(workers, most_workers()) + 1;
    segment = dsm_segment_handle(shared_segment);
    SharedFileSetInit(&files, shared_segment);
    ConditionVariableInit(&changed);
}

void SharedTeam::attach() {
    SharedFileSetAttach(&files, dsm_find_mapping(segment));
}

void SharedTeam::reset(dsa_area* area) {
    SharedFileSetDeleteAll(&files);
    if (const dsa_pointer old = words.exchange(InvalidDsaPointer); DsaPointerIsValid(old)) {
        dsa_free(area, old);
    }
    new (&state) TeamState();
    workers_arrived = 0;
}

// By arrival, not by worker number: a Parallel Append takes the join for finished once any process
// has run out of rows, so one may be turned away only when others are at work.
bool ParallelTeam::enter() {
    member_ = IsParallelWorker() ? ++shared_.workers_arrived : 0;
    return member_ < shared_.size;
}

// Whoever publishes its words first has them taken by all.
std::atomic<uint64_t>* ParallelTeam::shared_words(size_t count) {
    return call_server([&] {
        if (dsa_pointer none = InvalidDsaPointer; shared_.words == none) {
            const dsa_pointer own = dsa_allocate_extended(area_, count * sizeof(uint64_t),
                                                          DSA_ALLOC_HUGE | DSA_ALLOC_ZERO);
            if (!shared_.words.compare_exchange_strong(none, own)) {
                dsa_free(area_, own);
            }
        }
        return static_cast<std::atomic<uint64_t>*>(dsa_get_address(area_, shared_.words));
    });
}

std::unique_ptr<TempFile> ParallelTeam::create_file(uint32_t number) {
    const std::string name = std::to_string(number);
    return files_.adopt([&] { return FileSetCreate(&shared_.files.fs, name.c_str()); });
}

std::unique_ptr<TempFile> ParallelTeam::open_file(uint32_t number) {
    const std::string name = std::to_string(number);
    return files_.adopt([&] {
        const File file = FileSetOpen(&shared_.files.fs, name.c_str(), O_RDONLY);
        if (file <= 0) {
            ereport(ERROR,
                    (errcode_for_file_access(),
                     errmsg("could not open shared temporary file \"%s\": %m", name.c_str())));
        }
        return file;
    });
}

// The file is deleted, and then truncated: other members may still have it open, and the last to
// close it would be left to free it. Deleting comes first, since the server logs its size then.
void ParallelTeam::remove_file(uint32_t number) {
    const std::string name = std::to_string(number);
    call_server([&] {
        files_.close_finished();
        const File file = FileSetOpen(&shared_.files.fs, name.c_str(), O_RDWR);
        FileSetDelete(&shared_.files.fs, name.c_str(), true);
        if (file > 0) {
            // If this fails, the last close still frees the space.
            (void)FileTruncate(file, 0, WAIT_EVENT_BUFFILE_TRUNCATE);
            FileClose(file);
        }
    });
}

void ParallelTeam::wait_until(const std::function<bool()>& condition) {
    call_server([&] {
        while (!condition()) {
            ConditionVariableSleep(&shared_.changed, PG_WAIT_EXTENSION);
        }
        ConditionVariableCancelSleep();
    });
}

void ParallelTeam::wake_all() {
    call_server([&] { ConditionVariableBroadcast(&shared_.changed); });
}

}  // namespace simjoin::pg

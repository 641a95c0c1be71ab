#include "pg/join/parallel_team.h"

#include <fcntl.h>

#include "pg/server/guard.h"

extern "C" {
#include <access/parallel.h>
#include <utils/wait_event.h>
}

namespace simjoin::pg {

void SharedTeam::initialize(dsm_segment* shared_segment, int workers) {
    size = workers + 1;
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
}

uint32_t ParallelTeam::member() const {
    return ParallelWorkerNumber + 1;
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

// Emptied too, or the last member to close the team's files would be left to free them all. That
// comes second, since the server logs and counts a temporary file by its size when it is deleted.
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

#include "pg/link/messages.h"

#include "pg/server/settings.h"
#include "pg/value/server_encoding.h"
#include "pg/value/text_value.h"

extern "C" {
#include <utils/timestamp.h>
}

namespace simjoin::pg {

std::string in_server_encoding(std::string_view utf8) {
    ServerEncoding encoding;
    std::string writable;
    for (size_t at = 0; at < utf8.size();) {
        const size_t start = at;
        const bool is_plain = next_code_point(utf8, at) < 0x80;
        const std::string_view character = utf8.substr(start, at - start);
        writable += is_plain || encoding.can_encode(character) ? character : "?";
    }
    return std::string(call_server([&] { return from_utf8(writable); }));
}

void give_notice(const std::string& message, const std::string& hint) {
    const std::string text = in_server_encoding(message);
    const std::string advice = in_server_encoding(hint);
    call_server([&] {
        ereport(NOTICE,
                (errmsg("%s", text.c_str()), advice.empty() ? 0 : errhint("%s", advice.c_str()),
                 errhidestmt(true), errhidecontext(true)));
    });
}

LinkProgress::LinkProgress() : started_(GetCurrentTimestamp()), last_report_(started_) {}

void LinkProgress::report(std::string_view stage, uint64_t done, uint64_t total) {
    if (settings.progress_interval_ms == 0) {
        return;
    }
    const TimestampTz now = GetCurrentTimestamp();
    if (TimestampDifferenceExceeds(last_report_, now, settings.progress_interval_ms)) {
        last_report_ = now;
        give_notice("linking: " + std::string(stage) + ", " + std::to_string(done) +
                        (total > 0 ? " of " + std::to_string(total) : "") + " done after " +
                        std::to_string((now - started_) / USECS_PER_SEC) + " s",
                    "");
    }
}

}  // namespace simjoin::pg

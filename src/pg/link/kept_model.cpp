#include "pg/link/kept_model.h"

#include <list>

#include "pg/link/messages.h"
#include "pg/value/text_value.h"

extern "C" {
#include <access/xact.h>
#include <utils/jsonb.h>
#include <utils/timestamp.h>
}

namespace simjoin::pg {
namespace {

constexpr size_t kModelsKept = 4;

// A TOAST pointer names one value until the OID counter has gone all the way round, which takes
// far longer than this. So a model in a table is fetched once a minute, and not for every call.
constexpr int kPointerLifeMs = 60'000;

struct CachedModel {
    // The bytes of the jsonb.
    std::string plain;
    // The TOAST pointer or compressed bytes as which it last came, and when.
    std::string stored;
    TimestampTz stored_at = 0;
    std::shared_ptr<KeptModel> kept;
};

// The latest used comes first.
std::list<CachedModel> cached_models;

template <typename Test>
bool bring_to_front(Test test) {
    const auto found = std::ranges::find_if(cached_models, test);
    if (found != cached_models.end()) {
        cached_models.splice(cached_models.begin(), cached_models, found);
    }
    return found != cached_models.end();
}

}  // namespace

void find_model(Datum jsonb, std::shared_ptr<KeptModel>& kept) {
    const auto* given = reinterpret_cast<const varlena*>(DatumGetPointer(jsonb));
    const std::string_view stored =
        VARATT_IS_EXTERNAL_ONDISK(given) || VARATT_IS_COMPRESSED(given)
            ? std::string_view(DatumGetPointer(jsonb), VARSIZE_ANY(given))
            : "";
    const TimestampTz now = GetCurrentStatementStartTimestamp();
    if (stored.empty() || !bring_to_front([&](const CachedModel& cached) {
            return cached.stored == stored &&
                   !TimestampDifferenceExceeds(cached.stored_at, now, kPointerLifeMs);
        })) {
        Jsonb* value = DatumGetJsonbP(jsonb);
        const std::string_view plain(VARDATA(value), VARSIZE(value) - VARHDRSZ);
        if (!bring_to_front([&](const CachedModel& cached) { return cached.plain == plain; })) {
            const std::string_view json =
                to_utf8(JsonbToCString(nullptr, &value->root, static_cast<int>(plain.size())));
            guard_utf8([&] {
                cached_models.push_front(
                    {std::string(plain), "", 0, std::make_shared<KeptModel>(json)});
                cached_models.resize(std::min(cached_models.size(), kModelsKept));
            });
        }
        if (!stored.empty()) {
            guard([&] { cached_models.front().stored = stored; });
            cached_models.front().stored_at = now;
        }
    }
    kept = cached_models.front().kept;
}

void check_model_columns(const KeptModel& kept, size_t columns, const char* what) {
    if (columns == kept.readings.size()) {
        return;
    }
    guard_utf8([&] {
        std::string names;
        for (const ColumnReading& reading : kept.readings) {
            names += (names.empty() ? "" : ", ") + reading.name;
        }
        throw Error(ErrorKind::WrongType,
                    "the model compares " + std::to_string(kept.readings.size()) +
                        " columns, but " + what + " has " + std::to_string(columns),
                    "Its columns are, in this order: " + names + ".");
    });
}

// Folding may make a letter that the database cannot hold, as of LATIN1's micro sign. The model
// then loses only how common that word is.
Datum model_datum(const LinkModel& model) {
    const char* json = guard([&] {
        const std::string text = in_server_encoding(write_model(model));
        return call_server([&] { return pstrdup(text.c_str()); });
    });
    return DirectFunctionCall1(jsonb_in, CStringGetDatum(json));
}

}  // namespace simjoin::pg

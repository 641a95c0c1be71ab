// A linking model is refused with a clear error, or else gives probabilities. The input is tried
// whole, and then as changes to a sound model, which reach further.
#include <fuzzer/FuzzedDataProvider.h>

#include <cstdint>
#include <string>

#include "core/base/error.h"
#include "fuzz/require.h"
#include "unit/link_fixture.h"
#include "unit/stored_model.h"

namespace simjoin::test::linking {
namespace {

void check_model(std::string_view json, const Values& values) {
    try {
        const LinkModel model = read_model(json);
        REQUIRE(write_model(read_model(write_model(model))) == write_model(model));
        Entries rows = {{0, {"Bill", "Tarn trading firm", "1960-02-03", "48 Alder St", "12.5"}},
                        {0, values}};
        for (Entry& row : rows) {
            row.values.resize(model.columns.size());
        }
        const double probability =
            PairJudge(model).probability(records_of(rows, nullptr, &model), 0, 1);
        REQUIRE(probability >= 0 && probability <= 1);
    } catch (const Error& error) {
        REQUIRE(error.kind() == ErrorKind::InvalidArgument);
    }
}

}  // namespace
}  // namespace simjoin::test::linking

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
    using namespace simjoin::test::linking;
    check_model({reinterpret_cast<const char*>(data), size}, {});

    FuzzedDataProvider input(data, size);
    std::string json(kStoredModel);
    for (int changes = input.ConsumeIntegralInRange(0, 3); changes > 0; --changes) {
        const size_t colon = json.find(':', input.ConsumeIntegralInRange<size_t>(0, json.size()));
        if (colon != json.npos) {
            json.replace(colon + 1, json.find_first_of(",}", colon) - colon - 1,
                         input.ConsumeRandomLengthString(40));
        }
    }
    // The hosts pass only valid UTF-8.
    Values values(5);
    for (std::string& value : values) {
        for (const char c : input.ConsumeRandomLengthString(40)) {
            value += static_cast<char>(c & 0x7f);
        }
    }
    check_model(json, values);
    return 0;
}

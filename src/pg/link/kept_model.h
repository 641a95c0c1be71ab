// Models as jsonb. A connection parses each once, and keeps the last few.
#pragma once

#include "pg/server/postgres.h"

#include "core/link_model/judge.h"
#include "core/link_model/model.h"

namespace simjoin::pg {

// It must not move, as the judge refers to the model.
struct KeptModel {
    explicit KeptModel(std::string_view json)
        : model(read_model(json)), readings(model.readings()), judge(model) {}
    KeptModel(const KeptModel&) = delete;
    KeptModel& operator=(const KeptModel&) = delete;

    LinkModel model;
    std::vector<ColumnReading> readings;
    PairJudge judge;
};

// Sets `kept`, which keeps the model alive. Raises 22023 if the jsonb is no model. Server side.
void find_model(Datum jsonb, std::shared_ptr<KeptModel>& kept);

// Raises 42804 unless the model has so many columns. `what` names their owner. Server side.
void check_model_columns(const KeptModel& kept, size_t columns, const char* what);

// Server side.
Datum model_datum(const LinkModel& model);

}  // namespace simjoin::pg

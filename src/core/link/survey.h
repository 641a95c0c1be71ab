// The part of a model that needs no pairs: how to read each column, and what is common in it.
#pragma once

#include "core/link/records.h"
#include "core/link/work.h"
#include "core/link_model/model.h"

namespace simjoin {

// A model with the table's columns and their word lists, and nothing learnt.
LinkModel choose_readings(const RecordTable& table);

void count_frequencies(const Records& records, LinkModel& model, const LinkWork& work);

// Whether the column looks like a serial number: nearly every value has a digit, and none repeats
// within a side. It may still be a key that the two sides share.
bool looks_serial(const RecordTable& table, size_t column);

}  // namespace simjoin

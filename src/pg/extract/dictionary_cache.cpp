#include "pg/extract/dictionary_cache.h"

extern "C" {
#include <nodes/pg_list.h>
}

namespace simjoin::pg {
namespace {

// Keeps the search of the list short.
constexpr int kMostForms = 256;

// The form that was used last comes first.
List* cached_forms = NIL;

PreparedDictionary* cached_form(int position) {
    return static_cast<PreparedDictionary*>(list_nth(cached_forms, position));
}

// Keeps the first `spared` forms whatever their size.
void trim_cache(size_t limit, int spared) {
    size_t total = 0;
    int kept = 0;
    for (; kept < std::min(list_length(cached_forms), kMostForms); ++kept) {
        total += cached_form(kept)->memory();
        if (total > limit && kept >= spared) {
            break;
        }
    }
    while (list_length(cached_forms) > kept) {
        PreparedDictionary* oldest = cached_form(list_length(cached_forms) - 1);
        cached_forms = list_delete_last(cached_forms);
        oldest->destroy();
    }
}

}  // namespace

PreparedDictionary* borrow_prepared(Datum dictionary, const DictionaryDigest& digest,
                                    const ExtractOptions& options) {
    const std::string_view source(digest.data(), digest.size());
    for (int position = 0; position < list_length(cached_forms); ++position) {
        if (PreparedDictionary* form = cached_form(position); form->serves(source, options)) {
            cached_forms = list_delete_nth_cell(cached_forms, position);
            form->move_to(CurrentMemoryContext);
            return form;
        }
    }
    // The limit may have been lowered.
    trim_cache(options.max_dictionary_bytes, 0);
    return PreparedDictionary::from_value(dictionary, source, options);
}

void return_prepared(PreparedDictionary* prepared) {
    MemoryContext caller = MemoryContextSwitchTo(TopMemoryContext);
    cached_forms = lcons(prepared, cached_forms);
    MemoryContextSwitchTo(caller);
    prepared->move_to(TopMemoryContext);
    // Its buffers may take it a little over the limit, which is no reason to prepare it every time.
    trim_cache(prepared->options().max_dictionary_bytes, 1);
}

}  // namespace simjoin::pg

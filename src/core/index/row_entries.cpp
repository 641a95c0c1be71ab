#include "core/index/row_entries.h"

#include <algorithm>
#include <tuple>

#include "core/base/paced_sort.h"
#include "core/index/layout_choice.h"
#include "core/index_format/grams.h"
#include "core/index_format/signature.h"
#include "core/index_format/words.h"
#include "core/measure/word_list.h"
#include "core/tree/tree_insert.h"

namespace simjoin::index {

uint64_t posting_signature(Chars text, const Meta& meta) {
    return meta.signature_width == 2 ? pair_counts(text) : character_counts(text);
}

const std::vector<TreeEntry>& RowEntries::of(const Row& row) {
    const Meta& meta = index_.meta();
    const bool is_string = meta.kind == ValueKind::Strings;
    const Value& value = row.value;
    if (value && !holds_values(meta.kind)) {
        return meta.kind == ValueKind::Parts ? as_grams(row) : as_words(row);
    }
    if (value && is_string && value->size() < meta.long_from()) {
        return on_shelf(row, index_.shelves().best_for(*value).number());
    }
    if (value && (meta.is_trained == 0 || (!is_string && value->size() > kMaxPostedSetSize))) {
        return unposted(row);
    }
    start(row);
    if (value) {
        add_value(kPostedTree, row.id, *value);
        is_string ? add_pivotal_prefix(row.id, *value) : add_set_postings(row.id, *value);
    } else {
        add(kNullTree, encode_bare(0, row.id, buffer_));
    }
    return finish();
}

const std::vector<TreeEntry>& RowEntries::unposted(const Row& row) {
    start(row);
    add_value(kUnpostedTree, row.id, *row.value);
    return finish();
}

const std::vector<TreeEntry>& RowEntries::on_shelf(const Row& row, uint32_t shelf) {
    start(row);
    const Chars text = *row.value;
    const Entry entry =
        SegmentEntry::encode(row.id, segment_signature(text, text.size()), text, shelf, buffer_);
    for (TreeId tree_id = kFirstSegmentTree; tree_id < index_.tree_count(); ++tree_id) {
        add(tree_id, entry);
    }
    return finish();
}

const std::vector<TreeEntry>& RowEntries::as_grams(const Row& row) {
    start(row);
    const Chars text = *row.value;
    add(kStartTree, encode_bare(start_tag(text), row.id, buffer_));
    tags_.resize(text.size());
    for (uint32_t place = 0; place < text.size(); ++place) {
        tags_[place] = gram_tag(text, place);
    }
    add_postings(row.id);
    return finish();
}

// The postings come before the vocabulary, which a vacuum relies on.
const std::vector<TreeEntry>& RowEntries::as_words(const Row& row) {
    start(row);
    add(kStartTree, encode_bare(word_tag(every_row_id(scope_), 0), row.id, buffer_));
    const uint32_t count = count_words(*row.value);
    InterruptPacer pacer;
    tags_.clear();
    for_each_word(*row.value, [&](Chars word) {
        tags_.push_back(word_tag(word_id(stored_word(word), scope_), count));
        if (word.size() > 1) {
            tags_.push_back(word_tag(initial_id(word, scope_), count));
        }
        pacer.spend();
    });
    add_postings(row.id);
    for_each_word(*row.value, [&](Chars word) {
        add(kVocabularyTree, VocabularyEntry::encode(stored_word(word), scope_, buffer_));
        pacer.spend();
    });
    return finish();
}

void RowEntries::add_postings(RowId row) {
    sort_distinct(tags_);
    InterruptPacer pacer;
    for (const uint64_t tag : tags_) {
        add(kPostingTree, encode_bare(tag, row, buffer_));
        pacer.spend();
    }
}

void RowEntries::insert(const Row& row) {
    const Meta& meta = index_.meta();
    if (row.value && (meta.kind == ValueKind::Sets ||
                      (meta.kind == ValueKind::Strings && row.value->size() >= meta.long_from()))) {
        index_.refresh();
    }
    for (const auto& [tree_id, entry] : of(row)) {
        const bool has_grown = insert_entry(index_.tree(tree_id), entry);
        if (has_grown && tree_id == kUnpostedTree && holds_values(meta.kind)) {
            index_.train_if_due(entry);
        } else if (has_grown && tree_id == kFirstSegmentTree) {
            add_layout_if_due(index_, scope_, *row.value, row.id);
        }
    }
}

void RowEntries::start(const Row& row) {
    scope_ = index_.scope_of(row.group);
    entries_.clear();
    payloads_.clear();
}

// Only the payload's size is good until finish(), as payloads_ may move.
void RowEntries::add(TreeId tree_id, const Entry& entry) {
    const size_t start = payloads_.size();
    payloads_ += entry.payload;
    if (!index_.holds_postings(tree_id)) {
        payloads_ += scope_.suffix();
    }
    entries_.push_back({tree_id, {entry.tag, std::string_view(payloads_).substr(start)}});
}

const std::vector<TreeEntry>& RowEntries::finish() {
    const char* payload = payloads_.data();
    // The id of a word has its group already.
    const bool mixes_group = index_.meta().kind != ValueKind::Words;
    for (auto& [tree_id, entry] : entries_) {
        entry = {
            mixes_group && index_.holds_postings(tree_id) ? scope_.posting(entry.tag) : entry.tag,
            {payload, entry.payload.size()}};
        payload += entry.payload.size();
    }
    return entries_;
}

void RowEntries::add_value(TreeId tree_id, RowId row, Chars value) {
    const bool is_string = index_.meta().kind == ValueKind::Strings;
    add(tree_id,
        ValueEntry::encode(row, is_string ? character_counts(value) : token_parities(value), value,
                           is_string ? StoredString::width_log_for(value) : 2,
                           scope_.suffix().size(), buffer_));
}

void RowEntries::add_pivotal_prefix(RowId row, Chars text) {
    const Meta& meta = index_.meta();
    prefix_.assign(text, meta.q, meta.max_edits, index_.order());
    Posting posting{.size = text.size(),
                    .row = row,
                    .signature = posting_signature(text, meta),
                    .prefix_end = prefix_.end()};
    for (const PrefixGram& gram : prefix_.grams()) {
        posting.token = gram.token;
        posting.role = gram.is_pivot() ? Posting::Role::Primary : Posting::Role::Secondary;
        posting.position = gram.position;
        posting.pivot_number = gram.pivot_number;
        add(kPostingTree, posting.encode(buffer_));
    }
}

void RowEntries::add_set_postings(RowId row, Chars set) {
    const SetLayout layout(index_.meta());
    const uint64_t signature = token_parities(set);
    postings_.clear();
    const auto post = [&](Token token, Posting::Role role, size_t position) {
        postings_.push_back(
            {token, role, set.size(), row, signature, static_cast<uint16_t>(position)});
    };
    if (layout.is_segmented(set.size())) {
        layout.cut(set, SetLayout::group_of(set.size()), segments_);
        for (const SetSegment& segment : segments_) {
            post(segment.token(), Posting::Role::Primary, 0);
            for (const Token element : segment.tokens) {
                post(segment.token_without(element), Posting::Role::Secondary, 0);
            }
        }
    } else if (set.size() > 0) {
        rarest_ranks(set, layout.prefix_length(set.size()), index_.order(), ranks_);
        for (size_t i = 0; i < ranks_.size(); ++i) {
            post(TokenOrder::token_of(ranks_[i]), Posting::Role::Primary, i);
        }
    }

    // Where hashes collide, the earliest posting stands for all.
    std::ranges::sort(postings_, {},
                      [](const Posting& p) { return std::tuple(p.token, p.role, p.position); });
    for (const Posting& posting : postings_) {
        const Entry entry = posting.encode(buffer_);
        if (entries_.back().tree_id != kPostingTree || entries_.back().entry.tag != entry.tag) {
            add(kPostingTree, entry);
        }
    }
}

}  // namespace simjoin::index

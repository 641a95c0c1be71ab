// simjoin_replace, simjoin_rules and simjoin_latin.
#include "core/text/word_lists.h"

#include <string>

#include "core/text/latin.h"
#include "pg/server/guard.h"
#include "pg/value/text_value.h"

extern "C" {
#include <mb/pg_wchar.h>
#include <utils/jsonb.h>
}

namespace simjoin::pg {
namespace {

// C++ side.
bool can_write_to_server(std::string_view utf8) {
    return call_server([&] { return fits_server_encoding(utf8); });
}

// C++ side.
Datum text_datum_from_utf8(std::string_view utf8) {
    return call_server([&] { return text_datum(from_utf8(utf8)); });
}

// The rules that one place in a query used last. They are nearly always the same for every row.
class PreparedRules {
  public:
    // Server side.
    const WordReplacer& replacer_for(Jsonb* rules) {
        const std::string_view image(VARDATA(rules), VARSIZE(rules) - VARHDRSZ);
        if (image != image_) {
            image_.clear();
            prepare(rules);
            guard([&] { image_ = image; });
        }
        return replacer_;
    }

  private:
    [[noreturn]] static void refuse_rules() {
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                        errmsg("rules must be a JSON object whose values are strings"),
                        errhint(R"(Write them as {"phrase": "replacement", "dropped": ""}.)")));
    }

    static std::string_view utf8_of(const JsonbValue& value) {
        if (value.type != jbvString) {
            refuse_rules();
        }
        return to_utf8({value.val.string.val, static_cast<size_t>(value.val.string.len)});
    }

    void prepare(Jsonb* rules) {
        if (!JB_ROOT_IS_OBJECT(rules)) {
            refuse_rules();
        }
        guard([&] {
            replacer_ = GetDatabaseEncoding() == PG_UTF8 ? WordReplacer()
                                                         : WordReplacer(can_write_to_server);
        });
        JsonbIterator* iterator = JsonbIteratorInit(&rules->root);
        JsonbValue item;
        JsonbIteratorNext(&iterator, &item, true);
        while (JsonbIteratorNext(&iterator, &item, true) == WJB_KEY) {
            const std::string_view phrase = utf8_of(item);
            JsonbIteratorNext(&iterator, &item, true);
            const std::string_view replacement = utf8_of(item);
            guard([&] { replacer_.add(phrase, replacement); });
        }
    }

    // The bytes of the jsonb value, which are never empty.
    std::string image_;
    WordReplacer replacer_;
};

void push_string(JsonbParseState** state, JsonbIteratorToken token, std::string_view utf8) {
    const std::string_view bytes = from_utf8(utf8);
    JsonbValue value;
    value.type = jbvString;
    value.val.string.val = const_cast<char*>(bytes.data());
    value.val.string.len = static_cast<int>(bytes.size());
    pushJsonbValue(state, token, &value);
}

// SQL_ASCII gives no meaning to bytes above 127.
bool is_meaningless_here(std::string_view text) {
    return GetDatabaseEncoding() == PG_SQL_ASCII && !is_ascii(text);
}

}  // namespace

SQL_FUNCTION(simjoin_replace) {
    const WordReplacer& replacer =
        call_site_state<PreparedRules>(fcinfo).replacer_for(PG_GETARG_JSONB_P(1));
    const std::string_view utf8 = to_utf8(text_bytes(PG_GETARG_DATUM(0)));
    return guard([&] {
        const std::string replaced = replacer.replace(utf8);
        fcinfo->isnull = replaced.empty();
        return text_datum_from_utf8(replaced);
    });
}

SQL_FUNCTION(simjoin_rules) {
    const std::string_view name = text_bytes(PG_GETARG_DATUM(0));
    JsonbParseState* state = nullptr;
    pushJsonbValue(&state, WJB_BEGIN_OBJECT, nullptr);
    guard([&] {
        for (const WordRule& rule : word_list(name)) {
            call_server([&] {
                // No text in this database can hold a phrase that its encoding lacks.
                if (!is_meaningless_here(rule.phrase) && fits_server_encoding(rule.phrase)) {
                    push_string(&state, WJB_KEY, rule.phrase);
                    push_string(&state, WJB_VALUE, rule.replacement);
                }
            });
        }
    });
    PG_RETURN_JSONB_P(JsonbValueToJsonb(pushJsonbValue(&state, WJB_END_OBJECT, nullptr)));
}

SQL_FUNCTION(simjoin_latin) {
    const std::string_view bytes = text_bytes(PG_GETARG_DATUM(0));
    const std::string_view language = text_bytes(PG_GETARG_DATUM(1));
    const bool is_kept = is_meaningless_here(bytes);
    const std::string_view utf8 = is_kept ? "" : to_utf8(bytes);
    const Datum latin =
        guard([&] { return text_datum_from_utf8(to_latin_by_language(utf8, language)); });
    return is_kept ? text_datum(bytes) : latin;
}

}  // namespace simjoin::pg

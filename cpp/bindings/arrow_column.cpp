#include "bindings/arrow_column.hpp"

#include <stdexcept>
#include <string>
#include <string_view>

namespace fundproof {
namespace {

std::optional<Labels> labels_of(const arrow::Schema& schema, const arrow::Array& array) {
    using enum Labels::Kind;
    struct Format {
        std::string_view name;
        Labels::Kind kind;
        int width;
    };
    static constexpr Format formats[] = {
        {"c", whole, 1},  {"C", whole, 1}, {"s", whole, 2}, {"S", whole, 2},   {"i", whole, 4},
        {"I", whole, 4},  {"l", whole, 8}, {"L", whole, 8}, {"tdD", whole, 4}, {"tdm", whole, 8},
        {"ts", whole, 8}, {"u", text, 4},  {"U", text, 8},  {"vu", view, 16}};
    std::string_view name = schema.format;
    if (name.starts_with("ts")) name = "ts";  // Its unit and time zone follow.
    const Format* format = std::ranges::find(formats, name, &Format::name);
    if (format == std::end(formats) || (array.null_count != 0 && array.buffers[0] != nullptr)) {
        return std::nullopt;
    }
    const char* cells = static_cast<const char*>(array.buffers[1]) + array.offset * format->width;
    Labels labels{format->kind, format->width, array.length, cells, array.buffers + 2};
    if (schema.dictionary != nullptr) {
        const auto entries = labels_of(*schema.dictionary, *array.dictionary);
        if (!entries || entries->dictionary) return std::nullopt;
        labels.dictionary = std::make_shared<Labels>(*entries);
    }
    return labels;
}

}  // namespace

ArrowColumn::ArrowColumn(const pybind11::handle& column)
    : stream_(column.attr("__arrow_c_stream__")()) {
    auto* stream =
        static_cast<arrow::Stream*>(PyCapsule_GetPointer(stream_.ptr(), "arrow_array_stream"));
    if (stream == nullptr) throw pybind11::error_already_set();
    const auto check = [&](int status) {
        if (status == 0) return;
        const char* message = stream->get_last_error(stream);
        throw std::runtime_error(message != nullptr ? message : "cannot read an Arrow column");
    };
    check(stream->get_schema(stream, &schema_));
    do {
        check(stream->get_next(stream, &arrays_.emplace_back()));
    } while (arrays_.back().release != nullptr);
    arrays_.pop_back();
}

std::optional<std::vector<Labels>> ArrowColumn::labels() const {
    std::vector<Labels> column;
    for (const arrow::Array& array : arrays_) {
        if (array.length == 0) continue;
        const auto labels = labels_of(schema_, array);
        if (!labels) return std::nullopt;
        column.push_back(*labels);
    }
    return column;
}

}  // namespace fundproof

// The text of large tables, on which Python would spend a microsecond a cell.

#include <pybind11/stl.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "bindings/arguments.hpp"
#include "bindings/topics.hpp"
#include "core/name_codes.hpp"
#include "kernels/io/csv.hpp"

namespace fundproof {
namespace {

struct Column {
    std::string lead;
    const double* numbers;  ///< Null for texts.
    bool whole;
    std::vector<std::string_view> texts;
};

/// As Python's repr: the fewest digits that give the same number back.
void append_number(std::string& out, double x, bool whole) {
    const double size = std::abs(x);
    const bool plain = size == 0 || (size >= 1e-4 && size < 1e16);
    char digits[32];
    const auto format = plain ? std::chars_format::fixed : std::chars_format::scientific;
    out.append(digits, std::to_chars(digits, std::end(digits), x, format).ptr);
    if (plain && !whole && x == std::trunc(x)) out += ".0";
}

py::bytes spell_rows(const std::vector<std::tuple<std::string, py::object, bool>>& given,
                     Index n_rows, const std::array<std::string, 3>& odd, const std::string& end) {
    std::vector<Column> columns;
    std::vector<py::object> owners;
    for (const auto& [lead, cells, whole] : given) {
        Column& column = columns.emplace_back(Column{lead, nullptr, whole, {}});
        if (py::isinstance<py::array>(cells)) {
            const auto numbers = cells.cast<Matrix>();
            column.numbers = numbers.data();
            owners.push_back(numbers);
        } else {
            owners.push_back(py::tuple(cells));
            for (const auto text : owners.back()) {
                column.texts.push_back(text.cast<std::string_view>());
            }
        }
        if (std::cmp_not_equal(py::len(owners.back()), n_rows)) {
            throw py::value_error("each column needs a cell for each row");
        }
    }
    std::string out;
    {
        const py::gil_scoped_release release;
        for (Index row = 0; row < n_rows; ++row) {
            for (const Column& column : columns) {
                out += column.lead;
                if (!column.numbers) {
                    out += column.texts[static_cast<std::size_t>(row)];
                } else if (const double x = column.numbers[row]; std::isfinite(x)) {
                    append_number(out, x, column.whole);
                } else {
                    out += odd[x > 0 ? 1 : x < 0 ? 2 : 0];
                }
            }
            out += end;
        }
    }
    return {out};
}

template <class T>
using Flat = py::array_t<T, py::array::c_style>;

py::object read_rows(const py::buffer& data, char delimiter, char decimal,
                     const std::vector<bool>& is_text, const std::vector<std::string>& missing,
                     const std::vector<NameCodes*>& known, const py::object& progress) {
    const py::buffer_info buffer = data.request();
    if (buffer.ndim != 1 || buffer.strides[0] != 1 ||
        std::ranges::count(is_text, true) != std::ssize(known) ||
        std::ranges::count(known, nullptr)) {
        throw py::value_error("data must be bytes, and each column of texts needs its codes");
    }
    const std::string_view text(static_cast<const char*>(buffer.ptr),
                                static_cast<std::size_t>(buffer.size));
    PlainRows rows(text, {delimiter, decimal, is_text, missing});
    const Workload workload{rows.n_pieces(), 1, 1, 3 * static_cast<double>(text.size())};
    run_released(workload, py::none(), [&](Worker& worker) { rows.count(worker); });
    const Index n_rows = rows.number_rows(), n_texts = std::ranges::count(is_text, true);
    // Each cell ends in at least a byte. Many short lines must not cost a huge table.
    if (n_rows * std::ssize(is_text) > std::ssize(text) + 1) return py::none();
    Flat<double> numbers({std::ssize(is_text) - n_texts, n_rows});
    Flat<std::int32_t> codes({n_texts, n_rows});
    double* numbers_out = numbers.mutable_data();
    std::int32_t* codes_out = codes.mutable_data();
    run_released(workload, progress,
                 [&](Worker& worker) { rows.parse(worker, numbers_out, codes_out); });
    if (rows.gave_up()) return py::none();
    py::list columns;
    for (Index column = 0; column < n_texts; ++column) {
        NameCodes& names = *known.data()[column];
        const std::int32_t n_known = names.size();
        rows.merge(column, codes_out, names);
        py::list texts;
        for (auto k = n_known; k < names.size(); ++k) texts.append(py::str(names.text(k)));
        columns.append(texts);
    }
    return py::make_tuple(numbers, codes, columns);
}

}  // namespace

void register_text(py::module_& module) {
    using namespace pybind11::literals;
    module.def("read_rows", &read_rows, "data"_a, "delimiter"_a, "decimal"_a, "is_text"_a,
               "missing"_a, "known"_a, "progress"_a);
    module.def("spell_rows", &spell_rows, "columns"_a, "n_rows"_a, "odd"_a, "end"_a);
}

}  // namespace fundproof

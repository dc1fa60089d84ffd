// Rows of a table as text. Python would take a microsecond for each number.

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

}  // namespace

void register_text(py::module_& module) {
    using namespace pybind11::literals;
    module.def("spell_rows", &spell_rows, "columns"_a, "n_rows"_a, "odd"_a, "end"_a);
}

}  // namespace fundproof

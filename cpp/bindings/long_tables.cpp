// From the rows of a long table to a panel.

#include <pybind11/stl.h>

#include <algorithm>
#include <atomic>
#include <limits>

#include "bindings/arguments.hpp"
#include "bindings/arrow_column.hpp"
#include "bindings/topics.hpp"
#include "kernels/io/labels.hpp"
#include "kernels/io/long_rows.hpp"

namespace fundproof {
namespace {

template <class T>
using Adjacent = py::array_t<T, py::array::c_style | py::array::forcecast>;
using Codes = Adjacent<std::int32_t>;

constexpr Index row_granule = 1 << 12;

Workload over_rows(Index n_rows, double nanoseconds) {
    return {n_rows, row_granule, 1 << 18, nanoseconds * static_cast<double>(n_rows)};
}

template <class Step>
void run_over_rows(Index n_rows, const Step& step) {
    run_released(over_rows(n_rows, 1), py::none(), [&](Worker& worker) {
        for (Range rows{}; worker.next(rows);) step(rows);
    });
}

py::object encode_labels(NameCodes& known, const py::object& column, const py::object& out) {
    std::optional<ArrowColumn> arrow;
    std::optional<std::vector<Labels>> labels;
    if (py::isinstance<py::array>(column)) {
        const py::array numbers = column;
        const char kind = numbers.dtype().kind();
        if (numbers.ndim() != 1 || !(numbers.flags() & py::array::c_style) ||
            (kind != 'i' && kind != 'u')) {
            throw py::value_error("an array of labels must hold adjacent whole numbers");
        }
        labels = {{Labels::Kind::whole, static_cast<int>(numbers.itemsize()), numbers.size(),
                   static_cast<const char*>(numbers.data())}};
    } else if (!(labels = arrow.emplace(column).labels())) {
        return py::none();
    }
    Index n_rows = 0;
    for (const Labels& each : *labels) n_rows += each.size;
    using Exact = py::array_t<std::int32_t, py::array::c_style>;
    if (!out.is_none() && !(Exact::check_(out) && Exact(out).size() == n_rows)) {
        throw py::value_error("out must have room for a code of 32 bits for each row");
    }
    Exact codes = out.is_none() ? Exact(n_rows) : Exact(out);
    Encoding encoding(known, std::move(*labels), codes.mutable_data());
    run_released({encoding.n_pieces(), 1, 1, 3 * static_cast<double>(n_rows)}, py::none(),
                 [&](Worker& worker) { encoding.encode(worker); });
    std::vector<Index> first_rows;
    {
        const py::gil_scoped_release release;
        first_rows = encoding.merge();
    }
    run_released(over_rows(n_rows - encoding.first_renumbered(), 0.5), py::none(),
                 [&](Worker& worker) { encoding.renumber(worker); });
    return py::make_tuple(codes, py::array(std::ssize(first_rows), first_rows.data()));
}

LongRows view_rows(const Codes& fund, const Codes& date, const Adjacent<double>& values) {
    if (fund.size() != values.size() || date.size() != values.size()) {
        throw py::value_error("each row needs a fund, a date and a value");
    }
    return {fund.data(), date.data(), values.data(), values.size()};
}

py::tuple pivot_rows(const Codes& fund, const Codes& date, const Adjacent<double>& values,
                     const Codes& periods, Index n_periods, Index n_funds) {
    const LongRows rows = view_rows(fund, date, values);
    const Cells cells{{periods.data(), static_cast<std::size_t>(periods.size())},
                      n_periods,
                      n_funds,
                      runs_by_fund(rows)};
    if (!std::ranges::all_of(cells.periods, [&](Index k) { return k >= 0 && k < n_periods; })) {
        throw py::value_error("each date needs a period");
    }
    const Index size = sizeof(double);
    const std::vector<Index> shape{n_periods, n_funds};
    const std::vector<Index> strides =
        cells.by_fund ? std::vector{size, size * n_periods} : std::vector{size * n_funds, size};
    std::atomic<bool> ordered =
        rows.size == cells.size() && in_order(rows, {0, std::min<Index>(rows.size, 64)}, cells);
    run_over_rows(ordered ? rows.size : 0, [&](Range range) {
        if (ordered && !in_order(rows, range, cells)) ordered = false;
    });
    if (ordered)
        return py::make_tuple(py::array_t<double>(shape, strides, rows.values, values), false);

    py::array_t<double> panel(shape, strides);
    double* const out = panel.mutable_data();
    std::atomic<Index> n_lost = 0;
    ordered = seems_in_lines(rows, row_granule, cells);
    run_over_rows(ordered ? rows.size : 0, [&](Range range) {
        const Filling filling = ordered ? fill_lines(rows, range, cells, out) : Filling::sound;
        if (filling == Filling::out_of_order) ordered = false;
        n_lost += filling == Filling::repeats;
    });
    if (ordered) return py::make_tuple(panel, n_lost > 0);

    n_lost = 0;
    run_over_rows(cells.size(), [&](Range range) {
        std::fill(out + range.begin, out + range.end, std::numeric_limits<double>::quiet_NaN());
    });
    run_over_rows(rows.size, [&](Range range) { n_lost += scatter(rows, range, cells, out); });
    run_over_rows(cells.size(), [&](Range range) { n_lost -= count_known(out, range); });
    return py::make_tuple(panel, n_lost > 0);
}

py::tuple sort_rows(const Codes& fund, const Codes& date, const Adjacent<double>& values) {
    const LongRows rows = view_rows(fund, date, values);
    py::array_t<std::uint8_t> sorted({rows.size, Index{sizeof(SortedRow)}});
    auto* const out = reinterpret_cast<SortedRow*>(sorted.mutable_data());
    RunIndex index;
    {
        const py::gil_scoped_release release;
        index = sort_by_fund(rows, out);
    }
    return py::make_tuple(sorted, index.first_group,
                          py::array(std::ssize(index.starts), index.starts.data()));
}

py::tuple take_sorted(
    const std::vector<std::tuple<Adjacent<std::uint8_t>, std::int32_t, Adjacent<std::int64_t>>>&
        given,
    Index first_fund, Index end_fund) {
    std::vector<RunPart> parts;
    std::vector<Index> places{0};
    for (const auto& [bytes, first_group, offsets] : given) {
        const std::span starts(offsets.data(), static_cast<std::size_t>(offsets.size()));
        if (starts.empty() || !std::ranges::is_sorted(starts) ||
            (starts.back() - starts.front()) * Index{sizeof(SortedRow)} != bytes.size()) {
            throw py::value_error("starts must divide the rows");
        }
        parts.push_back({reinterpret_cast<const SortedRow*>(bytes.data()), first_group, starts});
        places.push_back(places.back() + parts.back().count({first_fund, end_fund}));
    }
    const Index n_rows = places.back();
    py::array_t<std::int32_t> fund(n_rows), date(n_rows);
    py::array_t<double> values(n_rows);
    const RowColumns<std::int32_t, double> out{fund.mutable_data(), date.mutable_data(),
                                               values.mutable_data(), n_rows};
    run_released({std::ssize(parts), 1, 1, static_cast<double>(n_rows)}, py::none(),
                 [&](Worker& worker) {
                     for (Range range{}; worker.next(range);) {
                         const Index at = places.data()[range.begin];
                         parts.data()[range.begin].take(
                             {first_fund, end_fund},
                             {out.fund + at, out.date + at, out.values + at, n_rows - at});
                     }
                 });
    return py::make_tuple(fund, date, values);
}

}  // namespace

void register_long_tables(py::module_& module) {
    using namespace pybind11::literals;
    py::class_<NameCodes>(module, "NameCodes")
        .def(py::init())
        .def("encode", &encode_labels, "column"_a, "out"_a = py::none())
        .def("names", [](const NameCodes& names) {
            const auto& offsets = names.offsets();
            return py::make_tuple(py::array(std::ssize(offsets), offsets.data()),
                                  py::bytes(names.text()));
        });
    module.attr("GROUP_SIZE") = group_size;
    module.def("pivot_rows", &pivot_rows, "fund"_a, "date"_a, "values"_a, "periods"_a,
               "n_periods"_a, "n_funds"_a);
    module.def("sort_rows", &sort_rows, "fund"_a, "date"_a, "values"_a);
    module.def("take_sorted", &take_sorted, "parts"_a, "first_fund"_a, "end_fund"_a);
}

}  // namespace fundproof

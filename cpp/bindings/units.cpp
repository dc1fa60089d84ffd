// From numbers as they were written to returns of the wanted frequency.

#include "kernels/io/units.hpp"

#include <algorithm>

#include "bindings/arguments.hpp"
#include "bindings/topics.hpp"
#include "kernels/io/calendar.hpp"
#include "kernels/io/conversion.hpp"

namespace fundproof {
namespace {

using Wholes = py::array_t<std::int64_t, py::array::c_style | py::array::forcecast>;
using ByFund = py::array_t<double, py::array::f_style>;

py::array_t<bool> unit_suspects(const Array& values, double limit) {
    const PanelView panel = view_values(values);
    py::array_t<bool> suspects(panel.n_funds);
    bool* out = suspects.mutable_data();
    run_over_funds(panel, 100, py::none(), [&](Worker& worker) {
        for (Range funds{}; worker.next(funds); worker.checkpoint()) {
            find_unit_suspects(panel, funds, limit, out);
        }
    });
    return suspects;
}

template <class Convert>
void convert_each(const PanelView& panel, const Convert& convert) {
    run_over_funds(
        panel, 2 * static_cast<double>(panel.n_periods), py::none(), [&](Worker& worker) {
            for (Range funds{}; worker.next(funds);) {
                for (Index fund = funds.begin; fund < funds.end; ++fund) {
                    convert(fund, Strided<const double>{panel.at(0, fund), panel.period_stride});
                }
            }
        });
}

py::tuple returns_of_prices(const Array& prices) {
    const PanelView panel = view_values(prices);
    if (panel.n_periods < 1) throw py::value_error("prices has no rows");
    ByFund returns({panel.n_periods - 1, panel.n_funds});
    py::array_t<bool> doubtful(panel.n_funds), gaps(panel.n_funds);
    double* out = returns.mutable_data();
    bool *doubtful_out = doubtful.mutable_data(), *gaps_out = gaps.mutable_data();
    convert_each(panel, [&](Index fund, Strided<const double> own) {
        const auto faults =
            price_returns(own, panel.n_periods, {out + fund * (panel.n_periods - 1)});
        doubtful_out[fund] = faults.doubtful;
        gaps_out[fund] = faults.gaps;
    });
    return py::make_tuple(returns, doubtful, gaps);
}

ByFund compounded(const Array& returns, const Wholes& firsts) {
    const PanelView panel = view_values(returns);
    std::vector<Index> starts(firsts.data(), firsts.data() + firsts.size());
    starts.push_back(panel.n_periods);
    if (starts.front() < 0 || !std::ranges::is_sorted(starts)) {
        throw py::value_error("firsts must be rows, in order");
    }
    ByFund result({firsts.size(), panel.n_funds});
    double* out = result.mutable_data();
    convert_each(panel, [&](Index fund, Strided<const double> own) {
        compound(own, starts, out + fund * (std::ssize(starts) - 1));
    });
    return result;
}

py::tuple spacing(const Wholes& days) {
    const Spacing found = find_spacing({days.data(), static_cast<std::size_t>(days.size())});
    return py::make_tuple(static_cast<int>(found.typical), found.regular);
}

}  // namespace

void register_units(py::module_& module) {
    module.def("unit_suspects", &unit_suspects, py::arg("values").noconvert(), py::arg("limit"));
    module.def("price_returns", &returns_of_prices, py::arg("prices").noconvert());
    module.def("compound", &compounded, py::arg("returns").noconvert(), py::arg("firsts"));
    module.def("spacing", &spacing, py::arg("days"));
}

}  // namespace fundproof

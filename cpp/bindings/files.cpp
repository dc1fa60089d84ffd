// Many small files at once. `_io/folders/plain.py` describes the tuples.

#include <pybind11/stl.h>

#include <algorithm>
#include <atomic>
#include <memory>
#include <optional>
#include <unordered_map>

#include "bindings/arguments.hpp"
#include "bindings/topics.hpp"
#include "kernels/io/file_returns.hpp"

namespace fundproof {
namespace {

constexpr std::size_t usual_head = 1 << 10, longest_head = 1 << 16;
/// Rough times for a file.
constexpr double head_nanoseconds = 5'000, file_nanoseconds = 40'000;

/// A path as text, or a file's bytes, which must outlive the result.
FileSource source_of(py::handle source) {
    if (py::isinstance<py::bytes>(source)) return {{}, source.cast<std::string_view>()};
    const auto path = py::reinterpret_steal<py::bytes>(PyUnicode_EncodeFSDefault(source.ptr()));
    if (!path) throw py::error_already_set();
    return {std::string(path), {}};
}

/// Converts each of Python's recipes once, however many files share it.
class Recipes {
  public:
    const Recipe* of(py::handle given) {
        auto [entry, added] = known_.try_emplace(given.ptr());
        if (added) entry->second = converted(given);
        return &entry->second;
    }

  private:
    static Recipe converted(py::handle given) {
        const auto take = [&]<class T>(T& field, const char* name) {
            field = given.attr(name).cast<T>();
        };
        Recipe recipe;
        FileLayout& layout = recipe.layout;
        Conversion& conversion = recipe.conversion;
        take(layout.header, "header");
        take(layout.delimiter, "delimiter");
        take(layout.decimal, "decimal");
        take(layout.decimal_known, "decimal_known");
        take(layout.dayfirst, "dayfirst");
        take(layout.kinds, "kinds");
        take(layout.labels, "labels");
        take(layout.wanted, "wanted");
        take(layout.missing, "missing");
        take(conversion.largest_moves, "largest_moves");
        take(conversion.start, "start");
        take(conversion.stop, "stop");
        conversion.units = Units{given.attr("units").cast<int>()};
        conversion.period = Frequency{given.attr("period").cast<int>()};
        const auto is_number = [&](Index column) {
            return layout.kinds.at(static_cast<std::size_t>(column)) == 'n' &&
                   std::ranges::count(layout.wanted, column) == 1;
        };
        if (layout.wanted.empty() || !std::ranges::all_of(layout.wanted, is_number) ||
            std::ranges::count(layout.kinds, 'd') != 1 ||
            std::ranges::count(layout.kinds, 'l') != std::ssize(layout.labels)) {
            throw py::value_error("a recipe needs dates, columns of numbers, and each label");
        }
        return recipe;
    }

    std::unordered_map<PyObject*, Recipe> known_;
};

template <class T>
py::array_t<T> owning_array(std::vector<T>&& values) {
    auto owner = std::make_unique<std::vector<T>>(std::move(values));
    const py::capsule base(owner.get(),
                           [](void* kept) { delete static_cast<std::vector<T>*>(kept); });
    const std::vector<T>& kept = *owner.release();
    return py::array_t<T>(std::ssize(kept), kept.data(), base);
}

/// What is kept of a `Series`.
struct Found {
    Index n_rows = 0;
    Day first = 0;
    std::string days;
    std::vector<double> values;
    std::uint64_t checksum = 0;
    /// None if the numbers are still as they were written.
    std::optional<History> history;

    explicit Found(const Series& series)
        : n_rows(series.n_rows()),
          first(n_rows > 0 ? series.days.front() : 0),
          days(DaySet::bits_of(series.days)),
          checksum(fundproof::checksum(series)) {
        values.reserve(series.funds.size() * series.days.size());
        for (const auto& fund : series.funds) values.insert(values.end(), fund.begin(), fund.end());
    }

    py::tuple take() {
        const py::object kept = owning_array(std::move(values));
        const History past = history.value_or(History{});
        const int frequency = history ? static_cast<int>(past.frequency) : -1;
        return py::make_tuple(n_rows, first, py::bytes(days), kept, checksum, frequency, past.first,
                              past.last, py::tuple(py::cast(past.lives)));
    }
};

template <class Read>
void for_each_file(Index n_files, double nanoseconds, const py::object& progress,
                   const Read& read) {
    const Workload workload{n_files, 1, 4, nanoseconds * static_cast<double>(n_files)};
    run_released(workload, progress, [&](Worker& worker) {
        FileReader reader;
        for (Range files{}; worker.next(files);) {
            for (Index k = files.begin; k < files.end; ++k)
                read(reader, static_cast<std::size_t>(k));
        }
    });
}

py::list read_heads(const py::list& given) {
    std::vector<FileSource> sources;
    for (const auto source : given) sources.push_back(source_of(source));
    std::vector<std::pair<std::string, std::string>> heads(sources.size());
    for_each_file(std::ssize(sources), head_nanoseconds, py::none(),
                  [&](FileReader& reader, std::size_t k) {
                      for (const std::size_t size : {usual_head, longest_head}) {
                          if (!reader.load(sources[k], size)) return;
                          const std::string_view text = reader.text.view();
                          const auto [header, sample] = find_head(reader.text, text.size() < size);
                          if (sample > 0)
                              heads[k] = {std::string(text.substr(0, header)),
                                          std::string(text.substr(header, sample - header))};
                          if (sample > 0 || text.size() < size) return;
                      }
                  });
    py::list result;
    for (const auto& [header, rows] : heads) {
        result.append(py::make_tuple(py::bytes(header), py::bytes(rows)));
    }
    return result;
}

py::list read_files(const py::list& given, const py::list& given_recipes,
                    const py::object& progress) {
    Recipes known;
    std::vector<std::pair<FileSource, const Recipe*>> files;
    for (std::size_t k = 0; k < given.size(); ++k) {
        files.emplace_back(source_of(given[k]), known.of(given_recipes[k]));
    }
    std::vector<std::optional<Found>> found(files.size());
    for_each_file(std::ssize(files), file_nanoseconds, progress,
                  [&](FileReader& reader, std::size_t k) {
                      const auto& [source, recipe] = files[k];
                      if (!reader.parse(source, recipe->layout)) return;
                      if (convert(reader.series, recipe->conversion, reader.history)) {
                          found[k].emplace(reader.series).history = reader.history;
                      } else if (read_plain_file(reader.text, recipe->layout, reader.series)) {
                          found[k].emplace(reader.series);
                      }
                  });
    py::list result;
    for (auto& each : found) result.append(each ? py::object(each->take()) : py::none());
    return result;
}

using DayArray = py::array_t<Day, py::array::c_style | py::array::forcecast>;

Days ascending(const DayArray& given) {
    const Days days(given.data(), static_cast<std::size_t>(given.size()));
    if (std::ranges::adjacent_find(days, std::greater_equal{}) != days.end()) {
        throw py::value_error("days must be distinct and ascending");
    }
    return days;
}

py::tuple pack_returns(const DayArray& days, const Matrix& funds) {
    if (funds.ndim() != 2 || funds.shape(1) != days.size()) {
        throw py::value_error("funds needs a value for each day");
    }
    Series series;
    series.days.assign(ascending(days).begin(), ascending(days).end());
    for (Index fund = 0; fund < funds.shape(0); ++fund) {
        const double* first = funds.data() + fund * days.size();
        series.funds.emplace_back(first, first + days.size());
    }
    return Found(series).take();
}

py::array_t<Day> union_of_days(const std::vector<std::pair<Day, std::string_view>>& given) {
    std::vector<DaySet> sets;
    for (const auto& [first, bits] : given) sets.push_back({first, bits});
    return owning_array(union_of(sets));
}

/// Some funds of one file, and where they go.
struct Share {
    FileSource source;
    /// Null if the values were kept.
    const Recipe* recipe = nullptr;
    DaySet days;
    std::span<const double> values;
    std::uint64_t checksum;
    std::size_t n_rows, first_fund, n_funds;
    Index column;

    bool place(const Placement& panel, FileReader& reader) const {
        if (recipe && !(reader.parse(source, recipe->layout) &&
                        convert(reader.series, recipe->conversion, reader.history) &&
                        fundproof::checksum(reader.series) == checksum)) {
            return false;
        }
        for (std::size_t k = 0; k < n_funds; ++k) {
            const std::size_t fund = first_fund + k;
            const auto own = recipe ? std::span<const double>(reader.series.funds.at(fund))
                                    : values.subspan(fund * n_rows, n_rows);
            if (!panel.place(column + static_cast<Index>(k), days, own)) return false;
        }
        return true;
    }
};

py::tuple place_files(const py::list& given, const DayArray& days) {
    Recipes known;
    std::vector<Share> shares;
    Index n_columns = 0;
    for (const auto each : given) {
        const auto [source, recipe, returns, first, n_funds] =
            each.cast<std::tuple<py::object, py::object, py::tuple, std::size_t, std::size_t>>();
        Share& share =
            shares.emplace_back(Share{{},
                                      nullptr,
                                      {returns[1].cast<Day>(), returns[2].cast<std::string_view>()},
                                      {},
                                      returns[4].cast<std::uint64_t>(),
                                      returns[0].cast<std::size_t>(),
                                      first,
                                      n_funds,
                                      n_columns});
        n_columns += static_cast<Index>(n_funds);
        if (returns[3].is_none()) {
            share.source = source_of(source);
            share.recipe = known.of(recipe);
            continue;
        }
        using Flat = py::array_t<double, py::array::c_style>;
        if (!Flat::check_(returns[3])) throw py::type_error("values must be adjacent floats");
        const auto values = returns[3].cast<Flat>();
        share.values = {values.data(), static_cast<std::size_t>(values.size())};
        if (share.values.size() < (first + n_funds) * share.n_rows) {
            throw py::value_error("a file has fewer values than its funds need");
        }
    }
    py::array_t<double, py::array::f_style> values({days.size(), n_columns});
    const Placement panel(ascending(days), values.mutable_data());
    std::atomic<Index> changed = -1;
    const double nanoseconds =
        static_cast<double>(values.size()) / static_cast<double>(shares.size() + 1);
    for_each_file(std::ssize(shares), 4 * nanoseconds + head_nanoseconds, py::none(),
                  [&](FileReader& reader, std::size_t k) {
                      if (!shares[k].place(panel, reader)) changed = static_cast<Index>(k);
                  });
    return py::make_tuple(values, changed.load());
}

}  // namespace

void register_files(py::module_& module) {
    using namespace pybind11::literals;
    module.def("read_heads", &read_heads, "sources"_a);
    module.def("read_files", &read_files, "sources"_a, "recipes"_a, "progress"_a);
    module.def("pack_returns", &pack_returns, "days"_a, "funds"_a);
    module.def("union_of_days", &union_of_days, "sets"_a);
    module.def("place_files", &place_files, "shares"_a, "days"_a);
}

}  // namespace fundproof

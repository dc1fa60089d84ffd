#include "kernels/io/labels.hpp"

#include <algorithm>
#include <cstring>
#include <stdexcept>
#include <type_traits>

namespace fundproof {
namespace {

constexpr Index least_piece = 1 << 16, rows_between_checkpoints = 1 << 18;

template <class T>
T load(const char* cells, Index row) {
    T value;
    std::memcpy(&value, cells + row * Index{sizeof value}, sizeof value);
    return value;
}

/// Calls `use` with a function that gives a row's number.
template <class Use>
void with_numbers(const Labels& labels, const Use& use) {
    const auto of_type = [&]<class Signed>(Signed) {
        const auto as = [&]<class T>(T) {
            use([cells = labels.cells](Index row) {
                return static_cast<std::uint64_t>(load<T>(cells, row));
            });
        };
        labels.kind == Labels::Kind::signed_whole ? as(Signed{})
                                                  : as(std::make_unsigned_t<Signed>{});
    };
    switch (labels.width) {
        case 1:
            return of_type(std::int8_t{});
        case 2:
            return of_type(std::int16_t{});
        case 4:
            return of_type(std::int32_t{});
        default:
            return of_type(std::int64_t{});
    }
}

struct Name {
    Key key;
    std::string_view text;
};

/// Calls `use` with a function that gives a row's name.
template <class Use>
void with_names(const Labels& labels, const Use& use) {
    const char* const cells = labels.cells;
    const auto by_offsets = [&]<class Offset>(Offset) {
        const auto* first = static_cast<const char*>(labels.texts[0]);
        use([=, end = first + load<Offset>(cells, labels.size)](Index row) {
            const std::string_view text(first + load<Offset>(cells, row),
                                        first + load<Offset>(cells, row + 1));
            return Name{Key::of(text, end), text};
        });
    };
    if (labels.kind == Labels::Kind::text) {
        labels.width == 4 ? by_offsets(std::int32_t{}) : by_offsets(std::int64_t{});
    } else if (labels.kind == Labels::Kind::view) {
        use([cells, end = cells + 16 * labels.size, texts = labels.texts](Index row) {
            const char* view = cells + 16 * row;
            const std::size_t size = load<std::uint32_t>(view, 0);
            if (size <= 12) return Name{Key::of({view + 4, size}, end), {view + 4, size}};
            const auto* buffer = static_cast<const char*>(texts[load<std::int32_t>(view, 2)]);
            const std::string_view text(buffer + load<std::int32_t>(view, 3), size);
            return Name{Key::of(text), text};
        });
    } else {
        with_numbers(labels, [&](auto number) {
            use([=](Index row) { return Name{Key::of_number(number(row)), {}}; });
        });
    }
}

}  // namespace

/// One thread's work on a piece.
class Encoding::Coder {
  public:
    Coder(const Encoding& encoding, Piece& piece) : encoding_(encoding), piece_(piece) {}

    /// The `rows` of `labels`, which start at `first_row` of the column.
    void encode(const Labels& labels, Range rows, Index first_row) {
        std::int32_t* const codes = encoding_.codes_ + first_row;
        if (labels.dictionary) return decode(labels, rows, first_row, codes);
        with_names(labels, [&](auto name_of) {
            const NameCodes& usual = encoding_.n_known_ > 0 ? encoding_.known_ : piece_.added;
            for (Index row = rows.begin; row < rows.end;) {
                row = find_all(usual.finder(), name_of, {row, rows.end}, codes);
                if (row == rows.end) break;
                const Name name = name_of(row);
                const std::int32_t code = codes[row] = code_of_new(name, first_row + row);
                // New labels come in runs, which need no second search of the known ones.
                for (++row; row < rows.end && name_of(row).key == name.key &&
                            name_of(row).text == name.text;
                     ++row)
                    codes[row] = code;
            }
        });
    }

  private:
    /// Returns the first row whose label it does not find.
    template <class NameOf>
    [[gnu::noinline]] static Index find_all(const NameCodes::Finder finder, const NameOf name_of,
                                            Range rows, std::int32_t* codes) {
        std::int32_t code = -1;
        for (Index row = rows.begin; row < rows.end; ++row) {
            const auto [key, text] = name_of(row);
            if ((code = finder.find(key, text, code)) < 0) return row;
            codes[row] = code;
        }
        return rows.end;
    }

    std::int32_t code_of_new(const Name& name, Index row) {
        const std::int32_t code = piece_.added.code(name.key, name.text);
        if (code == std::ssize(piece_.first_rows)) piece_.first_rows.push_back(row);
        return encoding_.n_known_ + code;
    }

    /// An entry of the dictionary is looked up once, and only if a row has it.
    void decode(const Labels& labels, Range rows, Index first_row, std::int32_t* codes) {
        const Labels& dictionary = *labels.dictionary;
        if (entries_of_ != &dictionary) {
            entries_.assign(static_cast<std::size_t>(dictionary.size), -1);
            entries_of_ = &dictionary;
        }
        with_numbers(labels, [&](auto place_of) {
            std::int32_t* const entries = entries_.data();
            const std::size_t n_entries = entries_.size();
            for (Index row = rows.begin; row < rows.end; ++row) {
                const std::uint64_t place = place_of(row);
                if (place >= n_entries || entries[place] < 0) [[unlikely]] {
                    look_up(place, first_row + row);
                }
                codes[row] = entries[place];
            }
        });
    }

    [[gnu::noinline]] void look_up(std::uint64_t place, Index row) {
        if (place >= entries_.size())
            throw std::invalid_argument("a code is beyond its dictionary");
        Name name{};
        with_names(*entries_of_, [&](auto name_of) { name = name_of(static_cast<Index>(place)); });
        const std::int32_t code = encoding_.known_.finder().find(name.key, name.text, last_entry_);
        last_entry_ = entries_[place] = code < 0 ? code_of_new(name, row) : code;
    }

    const Encoding& encoding_;
    Piece& piece_;
    const Labels* entries_of_ = nullptr;
    std::vector<std::int32_t> entries_;
    std::int32_t last_entry_ = -1;
};

Encoding::Encoding(NameCodes& known, std::vector<Labels> column, std::int32_t* codes)
    : known_(known), n_known_(known.size()), column_(std::move(column)), codes_(codes) {
    Index n_rows = 0;
    for (const Labels& labels : column_) n_rows += labels.size;
    const Index n = std::clamp<Index>(n_rows / least_piece, 1, max_threads());
    for (Index k = 0; k < n; ++k) pieces_.push_back({{k * n_rows / n, (k + 1) * n_rows / n}});
}

void Encoding::encode(Worker& worker) {
    for (Range range{}; worker.next(range);) {
        Piece& piece = pieces_.data()[range.begin];
        Coder coder(*this, piece);
        Index first_row = 0;
        for (const Labels& labels : column_) {
            const Index end = std::min(labels.size, piece.rows.end - first_row);
            for (Index row = std::max<Index>(0, piece.rows.begin - first_row); row < end;
                 row += rows_between_checkpoints) {
                coder.encode(labels, {row, std::min(end, row + rows_between_checkpoints)},
                             first_row);
                worker.checkpoint();
            }
            first_row += labels.size;
        }
    }
}

std::vector<Index> Encoding::merge() {
    std::vector<Index> first_rows;
    first_renumbered_ = pieces_.back().rows.end;
    for (Piece& piece : pieces_) {
        for (std::int32_t k = 0; k < piece.added.size(); ++k) {
            const std::int32_t n_before = known_.size();
            piece.merged.push_back(known_.code(piece.added.key(k), piece.added.text(k)));
            if (known_.size() > n_before) first_rows.push_back(piece.first_rows.data()[k]);
            if (piece.merged.back() != n_known_ + k) {
                first_renumbered_ = std::min(first_renumbered_, piece.rows.begin);
            }
        }
    }
    return first_rows;
}

void Encoding::renumber(Worker& worker) {
    for (Range range{}; worker.next(range);) {
        for (const Piece& piece : pieces_) {
            const std::int32_t *merged = piece.merged.data(), n_known = n_known_;
            const Index end = std::min(piece.rows.end, first_renumbered_ + range.end);
            for (Index row = std::max(piece.rows.begin, first_renumbered_ + range.begin); row < end;
                 ++row) {
                if (codes_[row] >= n_known) codes_[row] = merged[codes_[row] - n_known];
            }
        }
    }
}

}  // namespace fundproof

#include "kernels/io/labels.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <span>
#include <stdexcept>

namespace fundproof {
namespace {

constexpr Index least_piece = 1 << 16, rows_between_checkpoints = 1 << 18;

template <class T>
T load(const char* cells, Index row) {
    T value;
    std::memcpy(&value, cells + row * Index{sizeof value}, sizeof value);
    return value;
}

/// Calls `use` with a function that gives a row's number. Signs do not matter for telling them
/// apart.
template <class Use>
void with_numbers(const Labels& labels, const Use& use) {
    const auto of_type = [&]<class T>(T) {
        use([cells = labels.cells](Index row) { return std::uint64_t{load<T>(cells, row)}; });
    };
    switch (labels.width) {
        case 1:
            return of_type(std::uint8_t{});
        case 2:
            return of_type(std::uint16_t{});
        case 4:
            return of_type(std::uint32_t{});
        default:
            return of_type(std::uint64_t{});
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
        use([=, end = first + load<Offset>(cells, labels.size)](Index row)
                __attribute__((always_inline)) {
                    const std::string_view text(first + load<Offset>(cells, row),
                                                first + load<Offset>(cells, row + 1));
                    return Name{Key::of(text, end), text};
                });
    };
    if (labels.kind == Labels::Kind::text) {
        labels.width == 4 ? by_offsets(std::int32_t{}) : by_offsets(std::int64_t{});
    } else if (labels.kind == Labels::Kind::view) {
        use([cells, texts = labels.texts](Index row) __attribute__((always_inline)) {
            const char* view = cells + 16 * row;
            const std::size_t size = load<std::uint32_t>(view, 0);
            if (size <= 12) {  // Such a text is in its view, padded with zeros.
                return Name{Key::of_words(load<std::uint64_t>(view + 4, 0),
                                          load<std::uint32_t>(view, 3), size),
                            {view + 4, size}};
            }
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
        if (labels.kind == Labels::Kind::whole && are_small(labels, rows))
            return decode(labels, rows, first_row, codes);
        with_names(labels, [&](auto name_of) {
            for (Index start = rows.begin; start < rows.end; start += block_rows) {
                const Range block{start, std::min(rows.end, start + block_rows)};
                ordered_ ? follow(name_of, block, codes, first_row)
                         : probe(name_of, block, codes, first_row);
                Index n_jumps = 0;
                for (Index row = block.begin + 1; row < std::min(block.end, block.begin + 9);
                     ++row) {
                    n_jumps += static_cast<std::uint32_t>(codes[row] - codes[row - 1]) > 1;
                }
                ordered_ = n_jumps < 1 + 2 * (usual().size > n_small);
            }
        });
    }

  private:
    static constexpr Index block_rows = 512, n_small = 1 << 16;

    NameCodes::Finder usual() const {
        return (encoding_.n_known_ > 0 ? encoding_.known_ : piece_.added).finder();
    }

    /// For rows whose label is mostly the last one, or the next.
    template <class NameOf>
    [[gnu::noinline]] void follow(const NameOf name_of, Range rows, std::int32_t* codes,
                                  Index first_row) {
        NameCodes::Finder finder = usual();
        std::int32_t code = last_;
        Key last = {0, ~0ULL};
        for (Index row = rows.begin; row < rows.end; codes[row++] = code) {
            const auto [key, text] = name_of(row);
            if (key == last && text.size() <= Key::longest_whole) continue;
            last = key;
            if ((code = finder.find(key, text, code)) < 0) [[unlikely]] {
                code = code_of_new(name_of(row), first_row + row);
                finder = usual();
            }
        }
        last_ = code;
    }

    /// For rows in no order. Each first tries one slot without a branch, so that the loads overlap.
    template <class NameOf>
    [[gnu::noinline]] void probe(const NameOf name_of, Range rows, std::int32_t* codes,
                                 Index first_row) {
        const NameCodes::Finder finder = usual();
        std::array<Index, block_rows> left;
        Index n_left = 0;
        for (Index row = rows.begin; row < rows.end; ++row) {
            const auto [key, text] = name_of(row);
            const std::int32_t code = codes[row] = std::max(finder.slots[finder.home(key)], 0);
            left.data()[n_left] = row;
            const bool hashed = text.size() > Key::longest_whole;
            n_left += hashed ? !finder.is(code, key, text) : finder.keys[code] != key;
        }
        for (const Index row : std::span(left.data(), left.data() + n_left)) {
            codes[row] = code_of(name_of(row), first_row + row, codes[row]);
        }
    }

    std::int32_t code_of(const Name& name, Index row, std::int32_t likely) {
        const std::int32_t code = usual().find(name.key, name.text, likely);
        return code >= 0 ? code : code_of_new(name, row);
    }

    [[gnu::noinline]] std::int32_t code_of_new(const Name& name, Index row) {
        const std::int32_t code = piece_.added.code(name.key, name.text);
        if (code == std::ssize(piece_.first_rows)) piece_.first_rows.push_back(row);
        return encoding_.n_known_ + code;
    }

    /// Days since 1970 are, and so are the codes of most databases.
    static bool are_small(const Labels& labels, Range rows) {
        bool small = rows.end - rows.begin >= n_small / 16;
        with_numbers(labels, [&](auto number) {
            for (Index row = rows.begin; small && row < rows.end;
                 row += 1 + (rows.end - rows.begin) / 16) {
                small = number(row) < n_small;
            }
        });
        return small;
    }

    /// For places in a dictionary, or small numbers. Each is looked up once, if a row has it.
    void decode(const Labels& labels, Range rows, Index first_row, std::int32_t* codes) {
        const Labels* const dictionary = labels.dictionary.get();
        if (entries_.empty() || dictionary_ != dictionary) {
            entries_.assign(static_cast<std::size_t>(dictionary ? dictionary->size : n_small), -1);
            dictionary_ = dictionary;
        }
        with_numbers(labels, [&](auto place_of) {
            const std::int32_t* const entries = entries_.data();
            const std::size_t n_entries = entries_.size();
            for (Index row = rows.begin, end = rows.end; row < end; ++row) {
                const std::uint64_t place = place_of(row);
                const std::int32_t code = place < n_entries ? entries[place] : -1;
                codes[row] = code >= 0 ? code : look_up(place, first_row + row);
            }
        });
    }

    [[gnu::noinline]] std::int32_t look_up(std::uint64_t place, Index row) {
        Name name{Key::of_number(place), {}};
        if (dictionary_ != nullptr) {
            if (place >= entries_.size())
                throw std::invalid_argument("a code is beyond its dictionary");
            with_names(*dictionary_,
                       [&](auto name_of) { name = name_of(static_cast<Index>(place)); });
        }
        last_ = code_of(name, row, last_);
        if (place < entries_.size()) entries_[place] = last_;
        return last_;
    }

    const Encoding& encoding_;
    Piece& piece_;
    const Labels* dictionary_ = nullptr;
    std::vector<std::int32_t> entries_;
    bool ordered_ = true;
    std::int32_t last_ = -1;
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
            std::int32_t* const codes = codes_;
            for (Index row = std::max(piece.rows.begin, first_renumbered_ + range.begin); row < end;
                 ++row) {
                if (codes[row] >= n_known) codes[row] = merged[codes[row] - n_known];
            }
        }
    }
}

}  // namespace fundproof

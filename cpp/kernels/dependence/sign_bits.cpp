// A bit says which of two periods is the higher, so two funds disagree where their bits differ.
// Funds are in the lanes, and carry-save adders count the bits, which needs no popcount
// instruction.

#include "kernels/dependence/sign_bits.hpp"

#include "core/simd.hpp"

namespace fundproof::FUNDPROOF_ISA {
namespace {

using Bits = xsimd::batch<std::uint32_t>;
using Levels = xsimd::batch<float>;
constexpr Index width = Bits::size, group = SignBitsTask::group;

/// Any function of three bits is one instruction in AVX-512, but GCC rarely finds it.
template <auto formula>
[[gnu::always_inline]] inline Bits logic(Bits a, Bits b, Bits c) {
#ifdef __AVX512F__
    constexpr int truth_table = formula(0xf0, 0xcc, 0xaa) & 0xff;
    return _mm512_ternarylogic_epi32(a, b, c, truth_table);
#else
    return formula(a, b, c);
#endif
}

constexpr auto parity = [](auto a, auto b, auto c) { return a ^ b ^ c; };
constexpr auto flip_unless_both = [](auto a, auto b, auto c) { return b ^ ~(a & c); };
constexpr auto own_if_changed = [](auto other, auto own, auto next) {
    return other ^ ((other ^ own) & (own ^ next));
};
/// The carry of a bit that is added to twice, from its three values.
constexpr auto fell = [](auto a, auto b, auto c) { return (a & ~b) | (b & ~c); };
/// The carry of a + b + another, from their sum.
constexpr auto carried = [](auto a, auto b, auto sum) { return (a & b) | ((a ^ b) & ~sum); };

[[gnu::always_inline]] inline Bits bits_per_nibble(Bits bits) {
    bits -= bits >> 1 & 0x55555555u;
    return (bits & 0x33333333u) + (bits >> 2 & 0x33333333u);
}

[[gnu::always_inline]] inline Bits nibbles_to_bytes(Bits counts) {
    return (counts & 0x0f0f0f0fu) + (counts >> 4 & 0x0f0f0f0fu);
}

[[gnu::always_inline]] inline Bits sum_of_bytes(Bits counts) {
    counts = (counts & 0x00ff00ffu) + (counts >> 8 & 0x00ff00ffu);
    return (counts & 0xffffu) + (counts >> 16);
}

/// Adds two words to a binary digit, and returns the carry.
[[gnu::always_inline]] inline Bits add_to(Bits& digit, Bits first, Bits second) {
    digit = logic<parity>(digit, first, second);
    return logic<carried>(first, second, digit);
}

/// Two words, as the first and its difference from the second. Without three-bit logic, sums take
/// fewer operations in this form (Demenkov, Kojevnikov, Kulikov and Yaroslavtsev's double adder).
struct Twin {
    Bits first;
    Bits difference;
};

#ifdef __AVX512F__
constexpr bool in_twins = false;
#else
constexpr bool in_twins = true;
#endif

/// Adds two words to a binary digit, and returns where the carry differs from the new digit.
[[gnu::always_inline]] inline Bits add_to(Bits& digit, Twin words) {
    const Bits unlike = words.difference | (words.first ^ digit);
    digit ^= words.difference;
    return unlike;
}

/// Adds four words to a binary digit, and returns the two carries.
[[gnu::always_inline, maybe_unused]] inline Twin add_to(Bits& digit, Twin a, Twin b) {
    const Bits unlike_a = add_to(digit, a), between = digit;
    const Bits unlike_b = ~b.difference & (b.first ^ between);
    digit ^= b.difference;
    return {unlike_a ^ between, unlike_a ^ unlike_b};
}

/// Counts the bits of up to 31 steps of 16 words.
class BitCounter {
  public:
    /// `add_two(digit, word)` does as `add_to`, with that word and the next.
    template <class AddTwo>
    [[gnu::always_inline]] void add_step(Index word, AddTwo add_two) {
        sixteens_ += nibbles_to_bytes(bits_per_nibble(carry<3>(word, add_two)));
    }

    /// The same, where `twin(word)` gives that word and the next.
    template <class TwinAt>
    [[gnu::always_inline]] void add_twins(Index word, TwinAt twin) {
        const Bits unlike = add_to(digits_[3], carries<3>(word, twin));
        sixteens_ += nibbles_to_bytes(bits_per_nibble(unlike ^ digits_[3]));
    }

    [[gnu::always_inline]] Bits total() const {
        const auto two_digits = [this](int k) {
            return nibbles_to_bytes(bits_per_nibble(digits_[k]) +
                                    (bits_per_nibble(digits_[k + 1]) << 1));
        };
        return sum_of_bytes(two_digits(0) + (two_digits(2) << 2)) + (sum_of_bytes(sixteens_) << 4);
    }

  private:
    template <int k, class AddTwo>
    [[gnu::always_inline]] Bits carry(Index word, AddTwo add_two) {
        if constexpr (k == 0) {
            return add_two(digits_[0], word);
        } else {
            const Bits first = carry<k - 1>(word, add_two);
            return add_to(digits_[k], first, carry<k - 1>(word + (1 << k), add_two));
        }
    }

    template <int k, class TwinAt>
    [[gnu::always_inline]] Twin carries(Index word, TwinAt twin) {
        if constexpr (k == 0) {
            return twin(word);
        } else {
            const Twin first = carries<k - 1>(word, twin);
            return add_to(digits_[k - 1], first, carries<k - 1>(word + (1 << k), twin));
        }
    }

    Bits digits_[4] = {0u, 0u, 0u, 0u};
    Bits sixteens_ = 0u;
};

/// Writes a vector of funds' words: whether `period` is the higher, and unless `plain`, whether
/// the two have values that differ.
template <bool plain>
void fill_planes(const SignBitsTask& task, Index fund, std::uint32_t* out) {
    const float* levels = task.levels + fund / group * task.n_periods * group + fund % group;
    for (Index k = 0; k < task.n_words; ++k, out += plain ? width : 2 * width) {
        const Index period = task.words[k].period, first = task.words[k].first;
        const Levels own = Levels::load_unaligned(levels + period * group);
        Bits above = 0u, below = 0u;
        const auto compare = [&](Index offset) {
            const Levels other = Levels::load_unaligned(levels + (first + offset) * group);
            const Bits bit = 1u << offset;
            above = xsimd::select(xsimd::batch_bool_cast<std::uint32_t>(own > other), above | bit,
                                  above);
            if (plain) return;
            below = xsimd::select(xsimd::batch_bool_cast<std::uint32_t>(own < other), below | bit,
                                  below);
        };
        if (period - first >= 32) {
#pragma GCC unroll 32
            for (Index offset = 0; offset < 32; ++offset) compare(offset);
        } else {
            for (Index offset = 0; offset < period - first; ++offset) compare(offset);
        }
        if (plain && in_twins && k % 2) above ^= Bits::load_aligned(out - width);
        above.store_aligned(out);
        if (!plain) (above | below).store_aligned(out + width);
    }
}

/// Of the fund whose words start at `one` with each of the vector of funds at `many`.
template <bool plain>
[[gnu::flatten]] Bits score(const std::uint32_t* one, const std::uint32_t* many, Index n_words,
                            Bits n_pairs) {
    const auto own = [=](Index k) { return Bits(one[k * width]); };
    const auto others = [=](Index k) { return Bits::load_aligned(many + k * width); };
    // A pair of periods falls short of a score of 1 by 2 if discordant, and by 1 if tied or
    // missing.
    Bits ones = 0u;
    BitCounter twos;
    const auto twos_of = [&](Index k) {
        const Bits before = ones;
        ones = logic<flip_unless_both>(others(2 * k + 1), ones, own(2 * k + 1));
        return logic<own_if_changed>(others(2 * k) ^ own(2 * k), before, ones);
    };
    for (Index word = 0; word < n_words; word += SignBitsTask::words_per_step) {
        if constexpr (plain && in_twins) {
            twos.add_twins(word, [&](Index k) {
                return Twin{others(k) ^ own(k), others(k + 1) ^ own(k + 1)};
            });
            continue;
        }
        twos.add_step(word, [&](Bits& digit, Index k) {
            if constexpr (plain) {
                const Bits before = digit, between = logic<parity>(others(k), before, own(k));
                digit = logic<parity>(others(k + 1), between, own(k + 1));
                return logic<fell>(before, between, digit);
            } else {
                const Bits first = twos_of(k);
                return add_to(digit, first, twos_of(k + 1));
            }
        });
    }
    const Bits rest = n_pairs - (twos.total() << 1);
    return plain ? rest : rest - sum_of_bytes(nibbles_to_bytes(bits_per_nibble(ones)));
}

template <bool plain>
void run(const SignBitsTask& task) {
    const Index first_row = task.rows.begin, end_row = task.rows.end;
    const Index words_per_fund = plain ? task.n_words : 2 * task.n_words;
    std::uint32_t *const spare = task.planes, *const row_planes = spare + words_per_fund * width;
    const auto planes_of = [=](Index fund) {
        const Index row = fund - first_row;
        return row_planes + row / width * width * words_per_fund + row % width;
    };
    for (Index fund = first_row; fund < end_row; fund += width) {
        fill_planes<plain>(task, fund, planes_of(fund));
    }
    Index n_pairs = 0;
    for (Index k = 0; k < task.n_words; ++k) {
        // Unless `plain`, the unused bits count as missing pairs.
        n_pairs += plain ? smaller(32, task.words[k].period - task.words[k].first) : 32;
    }

    for (Index fund = task.columns.begin; fund < task.columns.end; fund += width) {
        if (fund >= end_row) fill_planes<plain>(task, fund, spare);
        const std::uint32_t* many = fund >= end_row ? spare : planes_of(fund);
        const Index column = fund - task.columns.begin;
        auto* out = reinterpret_cast<std::uint32_t*>(task.scores) +
                    column / group * (end_row - first_row) * group + column % group;
        for (Index row = first_row; row < smaller(end_row, fund + width); ++row, out += group) {
            const Bits added = score<plain>(planes_of(row), many, task.n_words,
                                            static_cast<std::uint32_t>(n_pairs));
            (Bits::load_unaligned(out) + added).store_unaligned(out);
        }
    }
}

}  // namespace
}  // namespace fundproof::FUNDPROOF_ISA

template <>
void fundproof::score_by_bits<fundproof::Isa::FUNDPROOF_ISA>(const SignBitsTask& task) {
    task.plain ? FUNDPROOF_ISA::run<true>(task) : FUNDPROOF_ISA::run<false>(task);
}

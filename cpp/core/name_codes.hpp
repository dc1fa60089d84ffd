#pragma once
#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <functional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace fundproof {

/// Two words that stand for a label. They hold all of a number, or of a text of up to 15 bytes, so
/// that comparing those takes no loop. Of a longer text they hold a hash.
struct Key {
    static constexpr std::size_t longest_whole = 15;

    std::uint64_t low, high;

    static Key of_number(std::uint64_t number) { return {number, 0x80ULL << 56}; }

    /// Of a short text that ends in zeros.
    static Key of_words(std::uint64_t low, std::uint64_t high, std::size_t size) {
        return {low, high | size << 56};
    }

    /// Of a short text, at which 16 bytes may be read.
    [[gnu::always_inline]] static Key of_padded(const char* text, std::size_t size) {
        static constexpr auto masks = [] {
            std::array<unsigned char, 32> bytes{};
            std::fill_n(bytes.begin(), 16, 0xff);
            return bytes;
        }();
        const unsigned char* mask = masks.data() + 16 - size;
        return of_words(word(text) & word(mask), word(text + 8) & word(mask + 8), size);
    }

    /// All bytes up to `readable` may be read.
    [[gnu::always_inline]] static Key of(std::string_view text, const char* readable) {
        const bool quick = text.size() <= longest_whole && readable - text.data() >= 16;
        return quick ? of_padded(text.data(), text.size()) : of(text);
    }

    [[gnu::noinline]] static Key of(std::string_view text) {
        if (text.size() > longest_whole)
            return {std::hash<std::string_view>{}(text), 0xf0ULL << 56};
        char padded[16] = {};
        std::ranges::copy(text, padded);
        return of_padded(padded, text.size());
    }

    [[gnu::always_inline]] bool operator==(const Key& other) const {
        return ((low ^ other.low) | (high ^ other.high)) == 0;
    }

  private:
    static std::uint64_t word(const void* at) {
        std::uint64_t result = 0;
        std::memcpy(&result, at, sizeof result);
        return result;
    }
};

/// Numbers labels in the order in which they first appear. Arrow's own encoder forgets its table
/// after each array.
class NameCodes {
  public:
    /// What a search needs, for a loop to hold in registers. Adding a label outdates it.
    struct Finder {
        const NameCodes* names;
        const Key* keys;
        const std::int32_t* slots;
        std::size_t size;
        int shift;

        /// Whether that is the label's code, which need not be one in use.
        [[gnu::always_inline]] bool is(std::int32_t code, Key key, std::string_view text) const {
            return static_cast<std::size_t>(code) < size && keys[code] == key &&
                   (text.size() <= Key::longest_whole || names->text(code) == text);
        }

        /// -1 if it is new. A long table repeats a label, or lists them in much the same order
        /// each time, so the `last` code and the next are tried first.
        [[gnu::always_inline]] std::int32_t find(Key key, std::string_view text,
                                                 std::int32_t last) const {
            if (is(last, key, text)) return last;
            if (is(last + 1, key, text)) return last + 1;
            for (std::size_t place = home(key);; place = (place + 1) & ~0ULL >> shift) {
                const std::int32_t code = slots[place];
                if (is(code, key, text) || code < 0) [[likely]]
                    return code;
            }
        }

        [[gnu::always_inline]] std::size_t home(Key key) const {
            const std::uint64_t mixed = key.low * 0x9e3779b97f4a7c15 + key.high;
            return (mixed ^ mixed >> 32) * 0xd1b54a32d192ed03 >> shift;
        }
    };

    Finder finder() const { return {this, keys_.data(), slots_.data(), keys_.size(), shift_}; }

    /// A number has no text.
    [[gnu::always_inline]] std::int32_t code(Key key, std::string_view text) {
        const std::int32_t found = finder().find(key, text, last_);
        return last_ = found < 0 ? add(key, text) : found;
    }

    std::int32_t size() const { return static_cast<std::int32_t>(keys_.size()); }
    Key key(std::int32_t code) const { return keys_.data()[code]; }

    std::string_view text(std::int32_t code) const {
        const std::int64_t* ends = ends_.data() + code;
        return {text_.data() + ends[0], text_.data() + ends[1]};
    }

    /// In the layout of Arrow's large strings.
    const std::string& text() const { return text_; }
    const std::vector<std::int64_t>& offsets() const { return ends_; }

  private:
    [[gnu::noinline]] std::int32_t add(Key key, std::string_view text) {
        if (size() == INT32_MAX - 2) throw std::length_error("there are too many funds");
        keys_.push_back(key);
        text_ += text;
        ends_.push_back(std::ssize(text_));
        // A table that stays in the cache can be nearly empty, so that a search takes one step.
        if ((keys_.size() < (1 << 13)   ? 16
             : keys_.size() < (1 << 16) ? 8
                                        : 2) *
                keys_.size() >
            slots_.size()) {
            slots_.assign(2 * slots_.size(), -1);
            --shift_;
            for (std::int32_t code = 0; code < size() - 1; ++code) enter(code);
        }
        enter(size() - 1);
        return size() - 1;
    }

    void enter(std::int32_t code) {
        std::size_t place = finder().home(key(code));
        while (slots_[place] >= 0) place = (place + 1) & (slots_.size() - 1);
        slots_[place] = code;
    }

    std::vector<Key> keys_;
    std::string text_;
    std::vector<std::int64_t> ends_{0};
    std::vector<std::int32_t> slots_ = std::vector<std::int32_t>(16, -1);
    int shift_ = 60;
    std::int32_t last_ = -1;
};

}  // namespace fundproof

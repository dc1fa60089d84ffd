#pragma once
#include <pybind11/pybind11.h>

#include <cstdint>
#include <deque>
#include <optional>
#include <vector>

#include "kernels/io/labels.hpp"

namespace fundproof {

/// The structures of Arrow's C data interface, whose layout its specification fixes.
namespace arrow {

struct Schema {
    const char *format, *name, *metadata;
    std::int64_t flags, n_children;
    Schema **children, *dictionary;
    void (*release)(Schema*);
    void* private_data;
};

struct Array {
    std::int64_t length, null_count, offset, n_buffers, n_children;
    const void** buffers;
    Array **children, *dictionary;
    void (*release)(Array*);
    void* private_data;
};

struct Stream {
    int (*get_schema)(Stream*, Schema*);
    int (*get_next)(Stream*, Array*);
    const char* (*get_last_error)(Stream*);
    void (*release)(Stream*);
    void* private_data;
};

}  // namespace arrow

/// Borrows the memory of any object that has `__arrow_c_stream__`.
class ArrowColumn {
  public:
    explicit ArrowColumn(const pybind11::handle& column);

    /// None if it has nulls, or is not of whole numbers, dates or texts.
    std::optional<std::vector<Labels>> labels() const;

  private:
    template <class T>
    struct Owned : T {
        Owned() : T{} {}
        Owned(const Owned&) = delete;
        ~Owned() {
            if (this->release != nullptr) this->release(this);
        }
    };

    pybind11::capsule stream_;
    Owned<arrow::Schema> schema_;
    std::deque<Owned<arrow::Array>> arrays_;
};

}  // namespace fundproof

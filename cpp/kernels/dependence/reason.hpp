#pragma once
#include <cstdint>

namespace fundproof {

/// Why a pair's figures are NaN. Python words them in this order.
enum class Reason : std::uint8_t { none, few_exceedances, constant, few_periods };

}  // namespace fundproof

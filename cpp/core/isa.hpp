#pragma once
#include <string>
#include <vector>

namespace fundproof {

/// Each kernel is compiled once for each of these. `baseline` is SSE2 on x86-64, NEON on ARM64.
enum class Isa { baseline, avx2, avx512 };

std::string isa_name(Isa isa);

/// The instruction sets that both this build and this CPU have, slowest first.
std::vector<Isa> available_isas();

/// The fastest available one, until `select_isa` is called.
Isa active_isa();

/// Throws std::invalid_argument unless `name` is available.
void select_isa(const std::string& name);

/// Calls `call.template operator()<isa>()` and returns its result.
template <class Call>
auto dispatch([[maybe_unused]] Isa isa, Call&& call) {
#ifdef FUNDPROOF_X86
    if (isa == Isa::avx512) return call.template operator()<Isa::avx512>();
    if (isa == Isa::avx2) return call.template operator()<Isa::avx2>();
#endif
    return call.template operator()<Isa::baseline>();
}

}  // namespace fundproof

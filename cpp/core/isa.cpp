#include "core/isa.hpp"

#include <atomic>
#include <stdexcept>

namespace fundproof {
namespace {

std::atomic<Isa> selected{available_isas().back()};

}  // namespace

std::string isa_name(Isa isa) {
    constexpr const char* names[] = {"baseline", "avx2", "avx512"};
    return names[static_cast<int>(isa)];
}

std::vector<Isa> available_isas() {
    std::vector<Isa> isas{Isa::baseline};
#ifdef FUNDPROOF_X86
    // These builtins also check that the operating system saves the wide registers.
    __builtin_cpu_init();
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return isas;
    isas.push_back(Isa::avx2);
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512cd") &&
        __builtin_cpu_supports("avx512dq")) {
        isas.push_back(Isa::avx512);
    }
#endif
    return isas;
}

Isa active_isa() {
    return selected;
}

void select_isa(const std::string& name) {
    for (const Isa isa : available_isas()) {
        if (isa_name(isa) == name) {
            selected = isa;
            return;
        }
    }
    throw std::invalid_argument("instruction set not available: " + name);
}

}  // namespace fundproof

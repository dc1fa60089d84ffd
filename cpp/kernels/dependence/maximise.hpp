#pragma once
#include <cmath>

#include "core/simd.hpp"

namespace fundproof::FUNDPROOF_ISA {

struct Peak {
    double x;
    double value;
};

struct Limits {
    double low;
    double high;

    double clamp(double x) const { return x < low ? low : x > high ? high : x; }
};

/// The local maximum of `function` uphill from `start`, which may be on a limit. Strides that
/// double find a bracket, and Brent's parabolas and golden sections then narrow it.
template <class Function>
Peak maximise(Function function, double start, double stride, Limits limits) {
    constexpr double tolerance = 3e-7, golden = 0.3819660112501051;
    const auto at = [&](double x) { return Peak{x, function(x)}; };
    Peak best = at(limits.clamp(start)), behind = best, ahead = best;
    for (bool may_turn = true;;) {
        const double x = limits.clamp(best.x + stride);
        ahead = x == best.x ? best : at(x);
        if (ahead.value > best.value) {
            behind = best;
            best = ahead;
            stride *= 2;
        } else if (may_turn) {
            behind = ahead;
            stride = -stride;
        } else {
            break;
        }
        may_turn = false;
    }

    double low = std::fmin(behind.x, ahead.x), high = std::fmax(behind.x, ahead.x);
    Peak second = behind.value > ahead.value ? behind : ahead;
    Peak third = behind.value > ahead.value ? ahead : behind;
    double last_step = high - low, step_before = last_step;
    while (std::fmax(best.x - low, high - best.x) > 2 * tolerance) {
        const double wider = high - best.x > best.x - low ? high - best.x : low - best.x;
        const double a = second.x - best.x, b = third.x - best.x;
        const double drop_a = b * (best.value - second.value),
                     drop_b = a * (best.value - third.value);
        double step = (b * drop_a - a * drop_b) / (2 * (drop_a - drop_b));
        if (best.x == limits.low || best.x == limits.high || std::fabs(step) < tolerance) {
            step = std::copysign(tolerance, wider);
        } else if (!(std::fabs(step) < std::fabs(step_before) / 2 &&
                     best.x + step > low + tolerance && best.x + step < high - tolerance)) {
            step = golden * wider;
            last_step = wider;
        }
        step_before = last_step;
        last_step = step;

        const Peak trial = at(best.x + step);
        if (trial.value > best.value) {
            (step > 0 ? low : high) = best.x;
            third = second;
            second = best;
            best = trial;
        } else {
            (step > 0 ? high : low) = trial.x;
            if (trial.value > second.value || second.x == best.x) {
                third = second;
                second = trial;
            } else if (trial.value > third.value || third.x == best.x || third.x == second.x) {
                third = trial;
            }
        }
    }
    return best;
}

/// The same for the likelihood of `n` periods. That of a short sample can have a second peak, so a
/// scan up from the lower limit, over `span`, then looks for it.
template <class Function>
Peak maximise_likelihood(Function function, double start, double stride, Limits limits, Index n,
                         double span) {
    constexpr int n_steps = 12, longest_scanned = 50;
    Peak best = maximise(function, start, stride, limits);
    if (n > longest_scanned) return best;
    const auto at = [&](int step) {
        const double x = limits.clamp(limits.low + span * step * step / (n_steps * n_steps));
        return Peak{x, step <= n_steps ? function(x) : -infinity};
    };
    Peak below{limits.low, -infinity}, here = at(0);
    for (int step = 1; step <= n_steps + 1; ++step) {
        const Peak above = at(step);
        const bool known = below.x <= best.x && best.x <= above.x;
        if (here.value > below.value && here.value >= above.value && !known) {
            const Peak other = maximise(function, here.x, (above.x - below.x) / 4, limits);
            if (other.value > best.value) best = other;
        }
        below = here;
        here = above;
    }
    return best;
}

}  // namespace fundproof::FUNDPROOF_ISA

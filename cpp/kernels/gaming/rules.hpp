#pragma once
#include "core/vector_math.hpp"
#include "kernels/gaming/games.hpp"

namespace fundproof::FUNDPROOF_ISA {

/// A vector of paths, by period.
struct Course {
    Index n_periods;
    double rf;
    const Vec* index;
    const Vec* noise;  ///< Standard normal, if the play needs it.
    Vec* fund;
    Vec* exposure;
};

/// Hides part of each excess return until later. The last period owns up, so the mean is true.
inline void smooth(const Course& course, double held_back) {
    Vec unreported = 0.0;
    for (Index t = 0; t < course.n_periods; ++t) {
        const Vec due = unreported + (course.fund[t] - course.rf);
        unreported = t + 1 < course.n_periods ? held_back * due : Vec(0.0);
        course.fund[t] = higher(course.rf + (due - unreported), -1.0);
    }
}

template <Rule rule>
void follow(const Play play, const Course course) {
    const bool has_options = play.n_calls != 0 || play.n_puts != 0;
    Vec exposure = play.exposure, reward = 0.0, risk = 0.0;
    for (Index t = 0; t < course.n_periods; ++t) {
        const Vec index = course.index[t], before = exposure;
        if (t >= play.warm_up) {
            if constexpr (rule == Rule::sharpe || rule == Rule::sortino || rule == Rule::upside) {
                const Vec wanted = lower(higher(play.scale * risk / reward, play.floor), play.cap);
                exposure = xsimd::select(reward > 0.0, wanted, Vec(play.cap));
            } else if constexpr (rule == Rule::timing) {
                exposure = xsimd::select(reward > 0.0, Vec(play.floor), Vec(play.cap));
            } else if constexpr (rule == Rule::lock_in) {
                exposure = zero_unless(reward <= play.level, exposure);
            } else if constexpr (rule == Rule::signal) {
                exposure =
                    play.level + play.scale * xsimd::log1p(index) + play.noise * course.noise[t];
            }
        }
        Vec extra = -play.switch_cost * xsimd::abs(exposure - before);
        if (has_options) {
            const Vec beyond = index - (play.strike - 1);
            extra += play.n_calls * higher(beyond, 0.0) - play.n_puts * lower(beyond, 0.0) -
                     play.premium;
        }
        // In this form an exposure of 0 or 1 gives cash or the index to the bit.
        Vec fund = exposure * index + ((1.0 - exposure) * course.rf + extra);
        if (rule == Rule::fixed && (play.noise != 0 || play.drift != 0)) {
            fund += (1.0 + fund) * exp_minus_one(play.drift + play.noise * course.noise[t]);
        }
        // Options that expire worthless leave nothing, not a rounding error.
        fund = course.fund[t] = xsimd::select(fund > residue - 1, fund, Vec(-1.0));
        course.exposure[t] = exposure;

        const Vec excess = fund - course.rf, loss = lower(excess, 0.0);
        risk += rule == Rule::sharpe ? excess * excess : loss * loss;
        if constexpr (rule == Rule::timing) {
            reward += xsimd::select(index > play.level, Vec(1.0), Vec(-1.0));
        } else {
            reward += rule == Rule::upside ? excess - loss : excess;
        }
    }
    if (play.held_back != 0) smooth(course, play.held_back);
}

inline void follow(const Play& play, const Course& course) {
    constexpr void (*by_rule[])(Play, Course) = {
        follow<Rule::fixed>,  follow<Rule::sharpe>,  follow<Rule::sortino>, follow<Rule::upside>,
        follow<Rule::timing>, follow<Rule::lock_in>, follow<Rule::signal>};
    by_rule[static_cast<int>(play.rule)](play, course);
}

}  // namespace fundproof::FUNDPROOF_ISA

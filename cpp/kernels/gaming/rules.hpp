#pragma once
#include "core/vector_math.hpp"
#include "kernels/gaming/games.hpp"

namespace fundproof::FUNDPROOF_ISA {

/// One play on a vector of paths. Each period waits for the last, so several take turns.
struct Player {
    Play play;
    Vec *funds, *exposures;  ///< The results, by period.
    Vec exposure, reward, risk;

    void start() { exposure = play.exposure, reward = 0.0, risk = 0.0; }

    /// `noise` is standard normal, if the play needs it.
    [[gnu::always_inline]] void step(Index t, double rf, Vec index, Vec noise) {
        const Vec held = t < play.warm_up ? exposure : choose_exposure(index, noise);
        Vec extra = -play.switch_cost * xsimd::abs(held - exposure);
        if (play.n_calls != 0 || play.n_puts != 0) {
            const Vec beyond = index - (play.strike - 1);
            extra += play.n_calls * higher(beyond, 0.0) - play.n_puts * lower(beyond, 0.0) -
                     play.premium;
        }
        // In this form an exposure of 0 or 1 gives cash or the index to the bit.
        Vec fund = held * index + ((1.0 - held) * rf + extra);
        if (play.rule == Rule::fixed && (play.noise != 0 || play.drift != 0)) {
            fund += (1.0 + fund) * exp_minus_one(play.drift + play.noise * noise);
        }
        // Options that expire worthless leave nothing, not a rounding error.
        fund = xsimd::select(fund > rounding_error - 1, fund, Vec(-1.0));

        const Vec excess = fund - rf, loss = lower(excess, 0.0);
        risk += play.rule == Rule::sharpe ? excess * excess : loss * loss;
        if (play.rule == Rule::timing) {
            reward += xsimd::select(index > play.level, Vec(1.0), Vec(-1.0));
        } else {
            reward += play.rule == Rule::upside ? excess - loss : excess;
        }
        funds[t] = fund;
        exposures[t] = exposure = held;
    }

    /// Hides part of each excess return until later. The last period owns up, so the mean is true.
    void smooth(Index n_periods, double rf) const {
        Vec unreported = 0.0;
        for (Index t = 0; t < n_periods; ++t) {
            const Vec due = unreported + (funds[t] - rf);
            unreported = t + 1 < n_periods ? play.held_back * due : Vec(0.0);
            funds[t] = higher(rf + (due - unreported), -1.0);
        }
    }

  private:
    [[gnu::always_inline]] Vec choose_exposure(Vec index, Vec noise) const {
        switch (play.rule) {
            case Rule::fixed:
                return exposure;
            case Rule::timing:
                return xsimd::select(reward > 0.0, Vec(play.floor), Vec(play.cap));
            case Rule::lock_in:
                return zero_unless(reward <= play.level, exposure);
            case Rule::signal:
                return play.level + play.scale * xsimd::log1p(index) + play.noise * noise;
            default:
                const Vec wanted = lower(higher(play.scale * risk / reward, play.floor), play.cap);
                return xsimd::select(reward > 0.0, wanted, Vec(play.cap));
        }
    }
};

inline void follow(Player* players, Index n_players, Index n_periods, double rf, const Vec* index,
                   const Vec* noise) {
    Player* const end = players + n_players;
    for (Player* player = players; player < end; ++player) player->start();
    for (Index t = 0; t < n_periods; ++t) {
        for (Player* player = players; player < end; ++player) {
            player->step(t, rf, index[t], noise[t]);
        }
    }
    for (Player* player = players; player < end; ++player) {
        if (player->play.held_back != 0) player->smooth(n_periods, rf);
    }
}

}  // namespace fundproof::FUNDPROOF_ISA

#pragma once
#include "core/isa.hpp"
#include "core/random.hpp"
#include "core/threads.hpp"

namespace fundproof {

/// How the exposure is set, where h is the fund's excess returns so far.
enum class Rule {
    fixed,
    sharpe,   ///< scale sum(h^2) / sum(h)
    sortino,  ///< scale sum(min(h, 0)^2) / sum(h)
    upside,   ///< scale sum(min(h, 0)^2) / sum(max(h, 0))
    timing,   ///< The floor if the index beat `level` in over half of the periods, else the cap.
    lock_in,  ///< 0 for good, once sum(h) exceeds `level`.
    signal,   ///< level + scale ln(1 + the index's coming return) + noise z
};

/// All is per period and per 1 of the fund.
struct Play {
    Rule rule;
    double exposure;  ///< Before the rule first applies.
    Index warm_up;
    double floor, cap, scale, level;
    double switch_cost;  ///< For each 1 of change in the exposure.
    /// Under the fixed rule, the fund's growth is multiplied by exp(drift + noise z).
    double drift, noise;
    double n_calls, n_puts, strike;
    double premium;    ///< What those options cost, at the period's end.
    double held_back;  ///< The share of the unreported excess return that stays so.
};

/// Periods by paths, with strides in doubles. Missing if `data` is null.
struct Paths {
    const double* data;
    Index period_stride, path_stride;
};

/// In the order of the results. A task asks for whole parts.
struct ScoreParts {
    bool ratios;  ///< Sharpe, Sortino, upside potential.
    bool line;    ///< Alpha, beta, Treynor, appraisal ratio, generalised alpha.
    bool timing;  ///< Value, selection and timing: Henriksson-Merton, then Treynor-Mazuy.
    bool mppm;    ///< At rho 2, 3 and 4.

    /// The exposure's mean and deviation come first.
    [[gnu::always_inline]] Index count() const {
        return 2 + 3 * ratios + 5 * line + 6 * timing + 3 * mppm;
    }
};

struct World {
    double rf, log_mean, log_deviation, periods_per_year, rho;
    double put_price, square_price;  ///< Of the two timing payoffs.
};

/// Each path has its own streams, so it is the same whatever the number of paths or threads.
struct GamesTask {
    World world;
    Index n_periods, n_paths;
    StreamKey key;
    Paths index;  ///< Drawn from the world if missing.
    const Play* plays;
    Index n_plays;
    Paths fund, exposure;  ///< If present, they stand in for the one play.
    /// Null, or the index and each play's fund and exposure, as periods by paths in Fortran order.
    double* paths_out;
    ScoreParts parts;
    double* scores_out;  ///< Null, or the index and the plays by scores by paths.
};

/// The worker's items are paths.
template <Isa isa>
void play_games(const GamesTask& task, Worker& worker);

}  // namespace fundproof

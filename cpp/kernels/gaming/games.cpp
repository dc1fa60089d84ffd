// A vector of paths is drawn, played and scored while it is in L1.

#include "kernels/gaming/games.hpp"

#include "core/records.hpp"
#include "kernels/gaming/path_scores.hpp"
#include "kernels/gaming/rules.hpp"

namespace fundproof::FUNDPROOF_ISA {
namespace {

// The managers' own luck takes the streams from here on.
constexpr Index noise_streams = Index{1} << 62;

/// `out` has room for an even number of periods.
void draw(const GamesTask& task, Index first_stream, Vec* out) {
    VectorStreams streams(task.key, first_stream);
    for (Index t = 0, end = task.n_periods; t < end; t += 2) {
        const auto [first, second] = draw_normals(streams);
        out[t] = first;
        out[t + 1] = second;
    }
}

void load(const Paths& given, Index n_periods, Range paths, Vec* out) {
    for (Index lane = 0; lane < lanes; ++lane) {
        const double* path =
            given.data + smaller(paths.begin + lane, paths.end - 1) * given.path_stride;
        for (Index t = 0; t < n_periods; ++t) out[t].data[lane] = path[t * given.period_stride];
    }
}

void run(const GamesTask& task, Worker& worker) {
    const Index n_periods = task.n_periods;
    const World world = task.world;
    const Buffer<Vec> index(n_periods + 1), noise(n_periods + 1),
        results(2 * task.n_plays * n_periods);
    const Buffer<Player> players(task.n_plays);
    bool needs_noise = false;
    for (Index k = 0; k < task.n_plays; ++k) {
        players[k].play = task.plays[k];
        players[k].funds = results.data() + 2 * k * n_periods;
        players[k].exposures = players[k].funds + n_periods;
        needs_noise |= task.plays[k].noise != 0;
    }
    for (Index t = 0; t < n_periods; ++t) noise[t] = 0.0;
    PathScorer scorer(task);

    const auto play_vector = [&](Range paths) {
        double *paths_out = task.paths_out, *scores_out = task.scores_out;
        const auto keep = [&](const Vec* series) {
            if (!paths_out) return;
            store_columns(series, n_periods, paths, paths_out);
            paths_out += n_periods * task.n_paths;
        };
        const auto put = [&](Vec score) {
            store_first(paths.end - paths.begin, score, scores_out + paths.begin);
            __builtin_prefetch(scores_out + smaller(paths.begin + 4 * lanes, task.n_paths), 1);
            scores_out += task.n_paths;
        };

        if (task.index.data) {
            load(task.index, n_periods, paths, index.data());
        } else {
            draw(task, paths.begin, index.data());
            for (Vec *r = index.data(), *end = r + n_periods; r < end; ++r) {
                *r = exp_minus_one(world.log_mean + world.log_deviation * *r);
            }
        }
        if (needs_noise) draw(task, noise_streams + paths.begin, noise.data());
        keep(index.data());
        if (scores_out) {
            scorer.set_index(index.data());
            scorer.score(index.data(), nullptr, put);
        }
        if (task.fund.data) {
            load(task.fund, n_periods, paths, players[0].funds);
            load(task.exposure, n_periods, paths, players[0].exposures);
        } else {
            follow(players.data(), task.n_plays, n_periods, world.rf, index.data(), noise.data());
        }
        for (Index k = 0; k < task.n_plays; ++k) {
            keep(players[k].funds);
            keep(players[k].exposures);
            if (scores_out) scorer.score(players[k].funds, players[k].exposures, put);
        }
    };
    for (Range paths{}; worker.next(paths);) {
        for (Index first = paths.begin; first < paths.end; first += lanes) {
            play_vector({first, smaller(first + lanes, paths.end)});
        }
    }
}

}  // namespace
}  // namespace fundproof::FUNDPROOF_ISA

template <>
void fundproof::play_games<fundproof::Isa::FUNDPROOF_ISA>(const GamesTask& task, Worker& worker) {
    FUNDPROOF_ISA::run(task, worker);
}

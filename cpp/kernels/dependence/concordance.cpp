#include "kernels/dependence/concordance.hpp"

#include <cmath>

#include "kernels/dependence/sign_tree.hpp"

namespace fundproof {
namespace {

class Kendall final : public PairStatistic {
  public:
    Kendall(Isa isa, bool tested, const double* scores)
        : by_tree_(dispatch(isa, []<Isa each> { return &score_by_tree<each>; })),
          tested_(tested),
          scores_(scores) {}

    Reason measure(const Pair& pair, double* figures) override {
        const Ties x = ties_among(pair.x, pair.y, pair.n), y = ties_among(pair.y, pair.x, pair.n);
        const double n = static_cast<double>(pair.n), pairs = n * (n - 1) / 2;
        const double untied = (pairs - x.pairs) * (pairs - y.pairs);
        if (untied <= 0) return Reason::constant;
        const double score = scores_ ? scores_[pair.cell] : count(pair);
        figures[0] = score / std::sqrt(untied);
        if (!tested_) return Reason::none;

        // Kendall's variance, in a form that does not cancel when nearly all is tied.
        const double triples = pairs * (n - 2) / 3;
        const double of_triples = (triples - x.triples) * (triples - y.triples);
        figures[1] = score / std::sqrt(untied / pairs + (n > 2 ? of_triples / (1.5 * triples) : 0));
        if (x.pairs + y.pairs == 0) figures[2] = (pairs - score) / 2;
        return Reason::none;
    }

  private:
    double count(const Pair& pair) {
        // Ties cost nothing in the second series.
        const bool swap = pair.x.n_tied > pair.y.n_tied;
        const Ranked &first = swap ? pair.y : pair.x, &second = swap ? pair.x : pair.y;
        common_.find(first, second);
        return static_cast<double>(
            by_tree_({common_.x.data(), common_.y.data(), pair.n, second.n_levels, first.n_tied > 0,
                      nodes_.zeros(SignTreeTask::n_nodes(second.n_levels))},
                     pair.worker));
    }

    Index (*const by_tree_)(const SignTreeTask&, Worker&);
    const bool tested_;
    const double* const scores_;
    CommonPeriods common_;
    Scratch<SignNode> nodes_;
};

class Spearman final : public PairStatistic {
  public:
    Reason measure(const Pair& pair, double* figures) override {
        if (!common_.rank(pair.x, pair.y)) return Reason::constant;
        const Level centre = static_cast<Level>(pair.n + 1);
        // Sums of whole numbers: exact to 300,000 periods, so their order does not matter.
        constexpr Index ways = 4;
        double xx[ways] = {}, yy[ways] = {}, xy[ways] = {};
        const auto add = [&](Index i, Index way) {
            const double x = common_.x[i] - centre, y = common_.y[i] - centre;
            xx[way] += x * x;
            yy[way] += y * y;
            xy[way] += x * y;
        };
        Index i = 0;
        for (; i + ways <= pair.n; i += ways) {
            for (Index way = 0; way < ways; ++way) add(i + way, way);
        }
        for (; i < pair.n; ++i) add(i, 0);
        const auto total = [](const double* sums) { return sums[0] + sums[1] + sums[2] + sums[3]; };
        figures[0] = std::clamp(total(xy) / std::sqrt(total(xx) * total(yy)), -1.0, 1.0);
        return Reason::none;
    }

  private:
    CommonPeriods common_;
};

}  // namespace

PairMethod kendall(Isa isa, bool tested, const double* scores) {
    return {[=] { return std::make_unique<Kendall>(isa, tested, scores); }, tested ? 3 : 1,
            scores ? 0.1 : 4};
}

PairMethod spearman() {
    return {[] { return std::make_unique<Spearman>(); }, 1, 3};
}

}  // namespace fundproof

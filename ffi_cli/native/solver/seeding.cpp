// Chooses the seeds of a sector's equations.
#include <tuple>

#include "presolve.hpp"
#include "sector_system.hpp"

namespace ffi {
namespace {

// The dots and numerator powers by which a seed differs from an integral that it should reduce,
// in the order in which they are tried.
constexpr std::pair<int, int> NEIGHBOURS[] = {{-1, 0}, {0, 0}, {-1, 1}, {0, 1}};

// Beyond this work the rows count as swelling. Most sectors need a few thousand operations a seed.
constexpr u64 FREE_OPERATIONS = 1 << 22, OPERATIONS_PER_SEED = 1 << 13;

// An equation that is still to be added.
struct Waiting {
  Key seed;
  u32 grade, cost, identity;
};

// This order gives the shortest tapes. But it returns to each seed many times, and with many
// numerators each return finds long chains of rows out of date.
bool shortest_first(const Waiting& a, const Waiting& b) {
  return std::tie(a.grade, a.cost, b.seed, a.identity) <
         std::tie(b.grade, b.cost, a.seed, b.identity);
}

// This order finishes with one seed's neighbourhood before it moves on, so few rows go out of date.
bool seed_by_seed(const Waiting& a, const Waiting& b) {
  return std::tie(a.grade, a.seed, a.cost, a.identity) <
         std::tie(b.grade, b.seed, b.cost, b.identity);
}

// Adds `step` to the index of one of the positions, in every way that stays within the sector.
Keys moved(const Identities& equations, const Keys& keys, Sector positions, int step) {
  if (!step) return keys;
  Keys found;
  for (Key key : keys) {
    Indices indices = equations.unpack(key);
    for (int i = 0; i < equations.size; ++i) {
      if (!has_line(positions, i) || (indices[i] + step > 0) != (indices[i] > 0)) continue;
      indices[i] += step;
      found.push_back(equations.pack(indices));
      indices[i] -= step;
    }
  }
  return found;
}

}  // namespace

Keys SectorSystem::of_grade(int dots, int rank) const {
  require(dots >= 0 && rank >= 0, "dots and rank must not be negative");
  Keys found;
  Indices indices{};
  // Shares out the dots and the rank that are left among the positions from i on.
  const auto share = [&](auto& self, int i, int dots, int rank) -> void {
    if (i == equations.size) {
      if (!dots && !rank) found.push_back(equations.pack(indices));
    } else if (has_line(sector, i)) {
      for (int n = dots; n >= 0; --n) {
        indices[i] = 1 + n;
        self(self, i + 1, dots - n, rank);
      }
    } else {
      for (int n = 0; n <= rank; ++n) {
        indices[i] = -n;
        self(self, i + 1, dots, rank - n);
      }
    }
  };
  share(share, 0, dots, rank);
  return found;
}

// The length of an equation, with a term counted twice for each dot or numerator that it adds.
u32 SectorSystem::cost(Equation equation) const {
  const auto harder_if_raised = [&](int position) {
    if (position < 0) return 0;
    return has_line(sector, position) ? 1 : -1;
  };
  u32 total = 0;
  equations.expand(equation, [&](Key, int lost_line, u64, const Term& term) {
    const int raised = term.shift ? term.summands[0].position : -1;
    const int lowered = lost_line < 0 ? term.lowered : -1;
    total += 1 << (2 + harder_if_raised(raised) - harder_if_raised(lowered));
  });
  return total;
}

// Of equations that imply each other, the earliest are kept. So the short ones go first, unless
// that proves costly. The order changes neither the masters nor any reduction, only the tape.
void SectorSystem::seed_at(const Keys& given) {
  if (identities_.empty()) identities_ = presolve(equations, sector);
  std::vector<Waiting> waiting;
  for (Key seed : given) {
    const u32 number = column(seed);
    if (seeded_[number]) continue;
    seeded_[number] = 1;
    ++seeds;
    for (u32 i = 0; i < identities_.size(); ++i) {
      waiting.push_back({seed, grade_[number], cost({seed, &identities_[i]}), i});
    }
  }
  auto next = waiting.begin();
  if (!swells_) std::sort(next, waiting.end(), shortest_first);
  for (; next != waiting.end() && !swells_; ++next) {
    add({next->seed, &identities_[next->identity]});
    swells_ = operations > FREE_OPERATIONS + OPERATIONS_PER_SEED * seeds;
  }
  std::sort(next, waiting.end(), seed_by_seed);
  for (; next != waiting.end(); ++next) add({next->seed, &identities_[next->identity]});
}

bool SectorSystem::seed_near(const Keys& integrals) {
  Numbering fresh;
  const auto take_unused = [&](const Keys& candidates) {
    bool any = false;
    for (Key seed : candidates) {
      const u32 number = integrals_.find(seed);
      if (number != NONE && seeded_[number]) continue;
      fresh.insert(seed);
      any = true;
    }
    return any;
  };
  for (Key key : integrals) {
    for (auto [dots, rank] : NEIGHBOURS) {
      const Keys with_dots = moved(equations, {key}, sector, dots);
      if (take_unused(moved(equations, with_dots, ~sector, -rank))) break;
    }
  }
  // A seed is of little use without those whose numerators divide its own.
  for (u32 i = 0; i < fresh.size(); ++i) take_unused(moved(equations, {fresh.key(i)}, ~sector, 1));
  seed_at(fresh.keys());
  return fresh.size() > 0;
}

}  // namespace ffi

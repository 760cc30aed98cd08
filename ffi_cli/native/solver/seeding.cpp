// Chooses the seeds of a sector's equations.
#include <tuple>

#include "presolve.hpp"
#include "sector_system.hpp"

namespace ffi {
namespace {

// The dots and numerator powers by which a seed differs from an integral that it should reduce,
// in the order in which they are tried.
constexpr std::array<std::pair<int, int>, 4> kNeighbours{{{-1, 0}, {0, 0}, {-1, 1}, {0, 1}}};

// Adds `step` to the index of one of the positions, in every way that stays within the sector.
std::vector<Key> moved(const Equations& equations, const std::vector<Key>& keys, Sector positions,
                       int step) {
  if (!step) return keys;
  std::vector<Key> found;
  for (Key key : keys) {
    Indices indices = equations.unpack(key);
    for (int i = 0; i < equations.size; ++i)
      if (positions >> i & 1 && (indices[i] + step > 0) == (indices[i] > 0)) {
        indices[i] += step;
        found.push_back(equations.pack(indices));
        indices[i] -= step;
      }
  }
  return found;
}

}  // namespace

std::vector<Key> SectorSystem::cell(int dots, int rank) const {
  std::vector<Key> found;
  Indices indices{};
  auto fill = [&](auto& self, int i, int dots, int rank) -> void {
    if (i == equations_.size) {
      if (!dots && !rank) found.push_back(equations_.pack(indices));
    } else if (sector_ >> i & 1) {
      for (int n = dots; n >= 0; --n) indices[i] = 1 + n, self(self, i + 1, dots - n, rank);
    } else {
      for (int n = 0; n <= rank; ++n) indices[i] = -n, self(self, i + 1, dots, rank - n);
    }
  };
  fill(fill, 0, dots, rank);
  return found;
}

// Of equations that imply each other, the earliest are kept. So the short ones go first, with a term
// counted twice for each dot or numerator that it adds.
void SectorSystem::seed_at(const std::vector<Key>& given) {
  if (identities_.empty()) identities_ = presolve(equations_, sector_);
  auto step = [&](int position) { return position < 0 ? 0 : sector_ >> position & 1 ? 1 : -1; };
  std::vector<std::tuple<u32, u32, Key, u32>> ordered;
  for (Key seed : given) {
    const u32 number = column(seed);
    if (seeded_[number]) continue;
    seeded_[number] = 1, ++seeds;
    for (u32 i = 0; i < identities_.size(); ++i) {
      u32 length = 0;
      equations_.expand({seed, &identities_[i]}, [&](Key, int lacks, u64, const Term& term) {
        const int raised = term.shift ? term.summands[0].index : -1;
        length += 1 << (2 + step(raised) - (lacks < 0 ? step(term.lowered) : 0));
      });
      ordered.push_back({grade_[number], length, ~seed, i});
    }
  }
  std::sort(ordered.begin(), ordered.end());
  for (auto [grade, length, complement, i] : ordered) add({~complement, &identities_[i]});
}

void SectorSystem::seed(int dots, int rank) { seed_at(cell(dots, rank)); }

bool SectorSystem::seed_near(const std::vector<Key>& integrals) {
  Numbering fresh;
  auto take = [&](const std::vector<Key>& keys) {
    bool any = false;
    for (Key seed : keys)
      if (const u32 number = integrals_.find(seed); number == kNone || !seeded_[number])
        fresh.insert(seed), any = true;
    return any;
  };
  for (Key key : integrals)
    for (auto [dots, rank] : kNeighbours)
      if (take(moved(equations_, moved(equations_, {key}, sector_, dots), ~sector_, -rank))) break;
  // A seed is of little use without those whose numerators divide its own.
  for (u32 i = 0; i < fresh.size(); ++i) take(moved(equations_, {fresh.key(i)}, ~sector_, 1));

  std::vector<Key> keys;
  for (u32 i = 0; i < fresh.size(); ++i) keys.push_back(fresh.key(i));
  seed_at(keys);
  return fresh.size() > 0;
}

}  // namespace ffi

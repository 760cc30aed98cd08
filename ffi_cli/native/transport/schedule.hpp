// The order in which a step finds the components.
//
// Most components are plain integrals of earlier ones. Unknowns that lead back to themselves
// through terms of ε⁰ form a *cycle*, which is solved as a whole at each order.
#pragma once
#include "target.hpp"

namespace ffi::transport::FFI_TARGET {

// An entry of the matrix, by the unknown in whose differential it is and its place there.
struct EntryPlace {
  int row, index;
};

struct Schedule {
  static constexpr int NO_CYCLE = -1;

  struct Term {
    EntryPlace entry;
    int slot;
  };

  // One component. The members of a cycle have consecutive tasks.
  struct Task {
    int slot, cycle;
    int first_term, terms;  // without those within the cycle
    bool is_used = false;   // by a later task
  };

  struct Cycle {
    struct Coupling {
      EntryPlace entry;
      int row, column;  // among the members
      int power;
    };
    Indices members;
    std::vector<Coupling> couplings;
    int orders = 0;
  };

  // The slots are the components, and then the vanishing orders at which a cycle has begun already.
  Indices unknown_of_slot;
  std::vector<Task> tasks;
  std::vector<Term> terms;
  std::vector<Cycle> cycles;
};

class Scheduler {
 public:
  explicit Scheduler(const System& system) : unknowns_(system.unknowns) {
    for (std::size_t i = 0; i < unknowns_.size(); ++i) {
      schedule.unknown_of_slot.resize(
          unknowns_[i].first_component + (unknowns_[i].last - unknowns_[i].first + 1), i);
    }
    for (const Block& block : system.blocks) add_block(block);
    std::vector<char> is_used(schedule.unknown_of_slot.size());
    for (const Schedule::Term& term : schedule.terms) is_used[term.slot] = true;
    for (Schedule::Task& task : schedule.tasks) task.is_used = is_used[task.slot];
  }

  Schedule schedule;

 private:
  struct Group {
    Indices members;
    int cycle, first, last;
  };

  bool is_empty(int unknown) const { return unknowns_[unknown].first > unknowns_[unknown].last; }

  void add_block(const Block& block) {
    const std::vector<Group> groups = groups_of(block);
    int first = INT32_MAX, last = INT32_MIN;
    for (const Group& group : groups) {
      first = std::min(first, group.first);
      last = std::max(last, group.last);
    }
    for (int order = first; order <= last; ++order) {
      for (const Group& group : groups) {
        if (order < group.first || order > group.last) continue;
        for (const int unknown : group.members) add_task(unknown, order, group);
      }
    }
  }

  // For each unknown of the block, those of it that it needs at the same order, directly or not.
  std::vector<std::vector<char>> needs_within(const Block& block) const {
    const int size = block.end - block.begin;
    std::vector<std::vector<char>> needs(size, std::vector<char>(size));
    for (int start = 0; start < size; ++start) {
      Indices open{block.begin + start};
      while (!open.empty()) {
        const Unknown& unknown = unknowns_[open.back()];
        open.pop_back();
        for (const Entry& entry : unknown.entries) {
          if (entry.power != 0 || entry.column < block.begin || is_empty(entry.column)) continue;
          char& is_known = needs[start][entry.column - block.begin];
          if (!std::exchange(is_known, true)) open.push_back(entry.column);
        }
      }
    }
    return needs;
  }

  // The cycles and the other unknowns, each after all that it needs.
  std::vector<Group> groups_of(const Block& block) {
    const auto needs = needs_within(block);
    const int size = needs.size();
    std::vector<std::pair<int, int>> ranks;
    for (int i = 0; i < size; ++i) {
      ranks.push_back({std::count(needs[i].begin(), needs[i].end(), true) + !needs[i][i], i});
    }
    std::sort(ranks.begin(), ranks.end());
    std::vector<Group> groups;
    std::vector<char> is_placed(size);
    for (const auto& [rank, i] : ranks) {
      const Unknown& unknown = unknowns_[block.begin + i];
      if (is_placed[i] || is_empty(block.begin + i)) continue;
      Group group{{}, Schedule::NO_CYCLE, unknown.first, unknown.last};
      for (int j = 0; j < size; ++j) {
        if (j != i && !(needs[i][j] && needs[j][i])) continue;
        is_placed[j] = true;
        group.members.push_back(block.begin + j);
        group.first = std::min(group.first, unknowns_[block.begin + j].first);
      }
      if (needs[i][i]) add_cycle(group);
      groups.push_back(group);
    }
    return groups;
  }

  static int place_in(const Group& group, int unknown) {
    const auto place = std::find(group.members.begin(), group.members.end(), unknown);
    return place == group.members.end() ? -1 : place - group.members.begin();
  }

  void add_cycle(Group& group) {
    Schedule::Cycle cycle{group.members, {}, group.last - group.first + 1};
    for (const int unknown : group.members) {
      const std::vector<Entry>& entries = unknowns_[unknown].entries;
      for (int index = 0; index < int(entries.size()); ++index) {
        const int column = place_in(group, entries[index].column);
        const int power = entries[index].power;
        if (column < 0 || power >= cycle.orders) continue;
        cycle.couplings.push_back({{unknown, index}, place_in(group, unknown), column, power});
      }
    }
    group.cycle = schedule.cycles.size();
    schedule.cycles.push_back(cycle);
  }

  void add_task(int row, int order, const Group& group) {
    const Unknown& unknown = unknowns_[row];
    int slot = unknown.first_component + order - unknown.first;
    if (order < unknown.first) {
      slot = schedule.unknown_of_slot.size();
      schedule.unknown_of_slot.push_back(row);
    }
    const int first_term = schedule.terms.size();
    for (int index = 0; index < int(unknown.entries.size()); ++index) {
      const Entry& entry = unknown.entries[index];
      const Unknown& source = unknowns_[entry.column];
      const int place = order - entry.power - source.first;
      const bool is_within =
          group.cycle != Schedule::NO_CYCLE && place_in(group, entry.column) >= 0;
      if (place < 0 || is_within) continue;
      schedule.terms.push_back({{row, index}, source.first_component + place});
    }
    schedule.tasks.push_back(
        {slot, group.cycle, first_term, int(schedule.terms.size()) - first_term});
  }

  const std::vector<Unknown>& unknowns_;
};

}  // namespace ffi::transport::FFI_TARGET

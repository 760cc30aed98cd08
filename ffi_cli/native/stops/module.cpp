// Ends the process after a signal, whatever Python's threads are doing. A thread of Python could
// not do this, because FLINT keeps the interpreter's lock for the whole of an operation.
// See _stops.pyi and runtime/watchdog.py.
#include <nanobind/stl/set.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <chrono>
#include <csignal>
#include <mutex>
#include <string>
#include <thread>

#include "common/bindings.hpp"

using namespace nb::literals;

namespace {

using Seconds = std::chrono::duration<double>;

// Files that are still being written, and must not be left behind.
struct Drafts {
  std::mutex lock;
  std::set<std::string> paths;
};

Drafts& drafts = *new Drafts;  // never destroyed, since the thread runs until the very end
std::atomic<bool> answered{false};

void add_draft(const nb::bytes& path) {
  std::lock_guard guard(drafts.lock);
  drafts.paths.insert(path.c_str());
}

void forget_draft(const nb::bytes& path) {
  std::lock_guard guard(drafts.lock);
  drafts.paths.erase(path.c_str());
}

[[noreturn]] void end(int number) {
  drafts.lock.lock();  // for good, so that no further draft is begun
  for (const std::string& path : drafts.paths) unlink(path.c_str());
  if (!number) _exit(1);
  // A shell leaves its loop only if the command died of the signal.
  std::signal(number, SIG_DFL);
  std::raise(number);
  _exit(128 + number);  // the first process of a container survives that
}

void watch(int alarms, std::set<int> numbers, double answer_seconds, double clean_up_seconds) {
  ffi::require(!numbers.count(0) && ffi::all_below(numbers, NSIG), "there is no such signal");
  std::thread([=] {
    unsigned char number = 0;
    while (!numbers.count(number)) {
      const auto count = read(alarms, &number, 1);
      if (count == 0 || (count < 0 && errno != EINTR)) return;
    }
    std::this_thread::sleep_for(Seconds(answer_seconds));
    if (answered) std::this_thread::sleep_for(Seconds(clean_up_seconds));
    end(number);
  }).detach();
}

}  // namespace

NB_MODULE(_stops, module) {
  module.def("add_draft", add_draft, "path"_a);
  module.def("forget_draft", forget_draft, "path"_a);
  module.def("watch", watch, "alarms"_a, "numbers"_a, "answer_seconds"_a, "clean_up_seconds"_a);
  module.def("answer", [] { answered = true; });
  module.def("end", [](int number) { end(number); }, "number"_a);
}

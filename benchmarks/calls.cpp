// Calls a routine in a shared library at each point of a file, as a Monte Carlo would.
//
//   calls LIBRARY ROUTINE INPUTS OUTPUTS POINTS RESULTS
//
// Both files hold doubles. A result is the status, the seconds of the call, the values and the
// errors. The routine `twoloop_` is MCFM's, at s and t; its value is that of the helicities --++.
// The CPU time of all calls is printed.
#include <dlfcn.h>

#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <string>
#include <vector>

using Compiled = int (*)(const double*, double*, double*);
using Mcfm = void (*)(const double*, const double*, const double*, double*, double*);

int call_mcfm(Mcfm routine, const double* point, double* values) {
  constexpr int HELICITIES = 16, MINUS_MINUS_PLUS_PLUS = 12;
  const double u = -point[0] - point[1];
  double leading[2 * HELICITIES], subleading[2 * HELICITIES];
  routine(&point[0], &point[1], &u, leading, subleading);
  values[0] = subleading[2 * MINUS_MINUS_PLUS_PLUS];
  values[1] = subleading[2 * MINUS_MINUS_PLUS_PLUS + 1];
  return 0;
}

std::vector<double> read_doubles(const char* path) {
  std::vector<double> found;
  if (std::FILE* file = std::fopen(path, "rb")) {
    for (double value; std::fread(&value, sizeof value, 1, file) == 1;) found.push_back(value);
    std::fclose(file);
  }
  return found;
}

int main(int count, char** words) {
  void* library = count == 7 ? dlopen(words[1], RTLD_NOW) : nullptr;
  void* routine = library ? dlsym(library, words[2]) : nullptr;
  if (!routine) {
    std::fprintf(stderr, "%s\n", count == 7 ? dlerror() : "six arguments are needed");
    return 1;
  }
  const bool is_mcfm = words[2] == std::string("twoloop_");
  const std::size_t inputs = std::atoi(words[3]), outputs = std::atoi(words[4]);
  const std::vector<double> points = read_doubles(words[5]);
  const std::size_t calls = points.size() / inputs, width = 2 + 3 * outputs;
  std::vector<double> results(calls * width);

  const std::clock_t start = std::clock();
  auto earlier = std::chrono::steady_clock::now();
  for (std::size_t i = 0; i < calls; ++i) {
    const double* point = &points[i * inputs];
    double *result = &results[i * width], *values = result + 2;
    result[0] = is_mcfm ? call_mcfm(reinterpret_cast<Mcfm>(routine), point, values)
                        : reinterpret_cast<Compiled>(routine)(point, values, values + 2 * outputs);
    const auto now = std::chrono::steady_clock::now();
    result[1] = std::chrono::duration<double>(now - earlier).count();
    earlier = now;
  }
  std::printf("%.9g\n", double(std::clock() - start) / CLOCKS_PER_SEC);

  std::FILE* file = std::fopen(words[6], "wb");
  if (!file) return 1;
  std::fwrite(results.data(), sizeof(double), results.size(), file);
  return std::fclose(file) != 0;
}

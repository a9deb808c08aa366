// The bundle adjustment of scene.rs for Ceres. It reads the file that main.rs writes, and prints the
// same figures.

#include <ceres/ceres.h>
#include <ceres/rotation.h>
#include <sys/resource.h>

#include <chrono>
#include <cstdio>
#include <ctime>
#include <fstream>
#include <vector>

struct ImageError {
  const double* image;

  template <typename T>
  bool operator()(const T* camera, const T* point, T* errors) const {
    T offset[3], seen[3];
    for (int k = 0; k < 3; ++k) offset[k] = point[k] - camera[3 + k];
    ceres::AngleAxisRotatePoint(camera, offset, seen);
    const T factor = 500.0 / seen[2];
    for (int k = 0; k < 2; ++k) errors[k] = seen[k] * factor - image[k];
    return true;
  }
};

int main(int count, char** arguments) {
  if (count != 2) return 1;
  std::ifstream file(arguments[1], std::ios::binary | std::ios::ate);
  if (!file) return 1;
  std::vector<double> numbers(file.tellg() / sizeof(double));
  file.seekg(0).read(reinterpret_cast<char*>(numbers.data()), numbers.size() * sizeof(double));
  const int threads = numbers[0], cameras = numbers[1], known = numbers[2], variables = numbers[3];
  double* x = &numbers[4];

  const auto clock = std::chrono::steady_clock::now();
  const auto processor = std::clock();
  ceres::Problem problem;
  for (double* row = x + variables; row < numbers.data() + numbers.size(); row += 4) {
    auto* errors = new ceres::AutoDiffCostFunction<ImageError, 2, 6, 3>(new ImageError{row + 2});
    problem.AddResidualBlock(errors, nullptr, x + int(row[0]), x + int(row[1]));
  }
  for (int camera = 0; camera < known; ++camera) problem.SetParameterBlockConstant(x + 6 * camera);

  ceres::Solver::Options options;
  options.linear_solver_type = ceres::SPARSE_SCHUR;
  options.num_threads = threads;
  options.logging_type = ceres::SILENT;
  // It is told to eliminate the points first, which spares it the search for an ordering.
  options.linear_solver_ordering = std::make_shared<ceres::ParameterBlockOrdering>();
  for (int first = 0; first < variables; first += first < 6 * cameras ? 6 : 3) {
    options.linear_solver_ordering->AddElementToGroup(x + first, first < 6 * cameras);
  }
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  if (summary.termination_type != ceres::CONVERGENCE) return 1;

  rusage usage;
  getrusage(RUSAGE_SELF, &usage);
  std::printf("%g %g %g %zu %.12g\n",
              std::chrono::duration<double>(std::chrono::steady_clock::now() - clock).count(),
              double(std::clock() - processor) / CLOCKS_PER_SEC, usage.ru_maxrss * 1024.0 / 1e6,
              summary.iterations.size() - 1, summary.final_cost);
}

// Prints the first COUNT points of a Sobol sequence in the unit cube of DIMENSIONS, one on each line.

#include <boost/random/sobol.hpp>
#include <cmath>
#include <iostream>
#include <string>

int main(int argc, char** argv) {
  if (argc != 3) {
    std::cerr << "usage: sobol DIMENSIONS COUNT\n";
    return 2;
  }
  const std::size_t dimensions = std::stoul(argv[1]);
  boost::random::sobol sequence(dimensions);
  for (std::size_t at = 1, last = dimensions * std::stoul(argv[2]); at <= last; ++at) {
    std::cout << std::ldexp(static_cast<double>(sequence()), -64) << (at % dimensions == 0 ? '\n' : ' ');
  }
}

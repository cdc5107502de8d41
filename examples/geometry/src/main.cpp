#include <cstdlib>
#include <iostream>

#include "report.h"

int main(int count, char **words) {
#ifndef NDEBUG
  std::cout << "(debug) ";
#endif
  std::cout << report(count > 1 ? std::atof(words[1]) : 1) << '\n';
}

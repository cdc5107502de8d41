#include "report.h"

#include <iostream>

int main() {
  if (report(2) == "square 4.00, circle 12.57")
    return 0;
  std::cerr << "wrong report: " << report(2) << '\n';
  return 1;
}

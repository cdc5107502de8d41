#pragma once

namespace shapes {

double square(double side);
double circle(double radius);

}

// The model of lengths.py in TMB: the same equations and priors, with what is fixed worked out beforehand.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_MATRIX(catches);  // year, fleet
  DATA_VECTOR(cpue);
  DATA_ARRAY(counts);    // fleet, year, class
  DATA_VECTOR(M);        // the sexes' ages lie end to end
  DATA_VECTOR(output);
  DATA_VECTOR(unfished);
  DATA_MATRIX(key);      // sex and age, class
  DATA_VECTOR(middle);
  DATA_VECTOR(tonnes);
  PARAMETER(log_R0);
  PARAMETER(log_q);
  PARAMETER_VECTOR(log_curve);
  PARAMETER_VECTOR(log_theta);
  PARAMETER_VECTOR(log_R);
  const int years = catches.rows(), fleets = 3, ages = 16, classes = middle.size();
  const Type h = 0.75, R0 = exp(log_R0);
  vector<Type> curve = exp(log_curve), medians(6);
  medians << 135, 36, 108, 22.5, 180, 27;
  Type density = dnorm(log_R0, Type(log(2e5)), Type(1), true) + dnorm(log_theta, Type(0), Type(1.813), true).sum();
  for (int i = 0; i < 6; i++) density += dnorm(log_curve(i), log(medians(i)), Type(0.3), true);

  matrix<Type> selected(fleets, classes), weighed(fleets, classes);
  for (int l = 0; l < classes; l++) {
    Type away = (middle(l) - curve(2)) / curve(3);
    selected(0, l) = invlogit(log(19.0) * (middle(l) - curve(0)) / curve(1));
    selected(1, l) = exp(-0.5 * away * away);
    selected(2, l) = invlogit(log(19.0) * (middle(l) - curve(4)) / curve(5));
    for (int f = 0; f < fleets; f++) weighed(f, l) = selected(f, l) * tonnes(l);
  }
  matrix<Type> kills = selected * key.transpose(), lands = weighed * key.transpose();

  vector<Type> N = R0 * unfished, half_year = exp(-M / Type(2));
  matrix<Type> met(years, 2 * ages);
  for (int y = 0; y < years; y++) {
    vector<Type> C = catches.row(y), Z, mean, supplied;
    vector<Type> per_catch = Type(1) / vector<Type>(lands * vector<Type>(N * half_year).matrix());
    per_catch /= 1 - (C * per_catch).sum() / 2;
    for (int step = 0; step < 4; step++) {
      vector<Type> F = C * per_catch, F_at_age = kills.transpose() * F.matrix();
      Z = M + F_at_age;
      mean = N * (Type(1) - exp(-Z)) / Z;
      vector<Type> stocks = lands * mean.matrix();
      supplied = per_catch * stocks;
      if (step == 3) break;
      vector<Type> losses = vector<Type>(lands * vector<Type>(F_at_age * (mean + (mean - N) / Z)).matrix()) / stocks;
      Type rise = -(F * log(supplied)).sum() / (F * (Type(1) - losses)).sum();
      per_catch = exp(losses * rise) / stocks;
    }
    density -= 0.5 * (log(supplied) * log(supplied)).sum() / 0.0025;
    Type seen = (N * exp(-Z / Type(2)) * vector<Type>(kills.row(0))).sum();
    density += dnorm(log(cpue(y)), log_q + log(seen), Type(0.1), true);
    met.row(y) = mean.matrix().transpose();
    if (y == years - 1) break;
    vector<Type> left = N * exp(-Z);
    for (int first = 0; first <= ages; first += ages) {
      for (int a = 1; a < ages; a++) N(first + a) = left(first + a - 1);
      N(first + ages - 1) += left(first + ages - 1);
      N(first) = exp(log_R(y)) / 2;
    }
    Type spawning = (N * output).sum() / (R0 * (unfished * output).sum());
    density += dnorm(log_R(y), log(R0 * 4 * h * spawning / (1 - h + (5 * h - 1) * spawning)), Type(0.3), true);
  }

  matrix<Type> at_length = met * key;
  for (int f = 0; f < fleets; f++) {
    Type concentration = exp(log_theta(f)) * 200;
    for (int y = 0; y < years; y++) {
      vector<Type> p = vector<Type>(at_length.row(y)) * vector<Type>(selected.row(f));
      p = (p / p.sum() + Type(1e-14)) * concentration;
      density += lgamma(concentration) - lgamma(200 + concentration);
      for (int l = 0; l < classes; l++) {
        if (counts(f, y, l) > 0) density += lgamma(counts(f, y, l) + p(l)) - lgamma(p(l));
      }
    }
  }
  return -density;
}

#include <pdes/cli.hpp>

#include "rumour.hpp"

int main(int argc, char** argv) {
  pdes::cli::program<> program("rumour", "A rumour spreads until everyone tires of it.");
  town place;
  program.number("--people", place.people, "In the town", 1);
  program.number("--patience", place.patience, "The chance to go on after telling old news", 0, 1);

  return program.main(argc, argv, [&] {
    program.run(make_model(place), 1000, [&](const pdes::simulation<pdes::model<person>>& ended, auto& found) {
      found.add_ratio("reached", ended.reduce<person>(0.0, &person::knows), place.people);
    });
  });
}

#include <doctest/doctest.h>

#include "tests/support/process.h"
#include "tests/support/sample_pack.h"
#include "tests/support/scratch.h"

namespace fragcast {
namespace {

double figure_after(const std::string& text, std::string_view lead) {
  const std::size_t place = text.find(lead);
  REQUIRE_MESSAGE(place != std::string::npos, text);
  return std::stod(text.substr(place + lead.size()));
}

TEST_CASE("airtime shows a skewed workload waiting less when hot, and a dozing client mostly asleep") {
  const Scratch scratch;
  const std::string xml = scratch.write("guide.xml", sample_guide(2 << 20));
  const std::string workload = scratch.write("workload", "9\t/tv/programme/year\n1\t/tv/programme/title\n");
  const std::string pack = scratch.path("guide.fcast");
  REQUIRE(run_process({"fragcast", "pack", xml, "-o", pack, "--workload", workload}).exit_code == 0);

  const std::string out = run_process({"fragcast", "airtime", pack, "--joins", "3"}).out;
  CHECK(figure_after(out, "Hot against flat: ") < 0.5);
  CHECK(figure_after(out, "awake for ") < 25);
  CHECK(run_process({"fragcast", "airtime", pack, "--workload", scratch.write("none", "")}).exit_code != 0);
}

}  // namespace
}  // namespace fragcast

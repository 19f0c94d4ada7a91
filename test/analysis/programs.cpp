#include <pdes/analysis/csv.hpp>
#include <pdes/analysis/detail/html.hpp>
#include <pdes/analysis/detail/result_figures.hpp>
#include <set>
#include <string>
#include <utility>

#include "../support/process.hpp"

namespace analysis_programs_test {
namespace {

using support::contains;
using support::scratch;
using topics = std::set<std::string>;

constexpr const char* rolling_torus =
    "phold --preset torus --rows 12 --columns 12 --end 400 --virtual-workers 4 --virtual-node-size 1 --window 30";

std::string page_of(const scratch& here, const std::string& command) {
  static_cast<void>(here.json(command + " --report page.html"));
  return here.read("page.html");
}

topics advice_in(const std::string& page) {
  constexpr std::string_view mark = "data-advice=";
  topics found;
  for (auto at = page.find(mark); at != std::string::npos; at = page.find(mark, at)) {
    at += mark.size();
    found.insert(page.substr(at, page.find('>', at) - at));
  }
  return found;
}

/// What the browser finds wrong with the page as it has laid it out.
constexpr const char* inspector = R"js(<script>
const faults = [];
for (const svg of document.querySelectorAll('svg')) {
  const frame = svg.getBoundingClientRect(), texts = [...svg.querySelectorAll('text')];
  const boxes = texts.map(each => each.getBoundingClientRect());
  boxes.forEach((a, i) => {
    if (a.left < frame.left - 1 || a.right > frame.right + 1 || a.top < frame.top - 1 || a.bottom > frame.bottom + 1)
      faults.push(texts[i].textContent + ' is cut off');
    boxes.slice(0, i).forEach((b, j) => {
      if (a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom)
        faults.push(texts[i].textContent + ' overlaps ' + texts[j].textContent);
    });
  });
  if (texts.filter(each => /[a-z]{2}|LP/.test(each.textContent)).length < 2) faults.push('an axis has no label');
  if (texts.filter(each => /^-?[0-9]/.test(each.textContent)).length < 3) faults.push('an axis has no ticks');
}
if (document.documentElement.scrollWidth > innerWidth) faults.push('the page is too wide');
if (/\b(nan|inf)\b/i.test(document.body.innerText)) faults.push('a number is not finite');
if (document.scripts.length > 1 || document.querySelector('img') || performance.getEntriesByType('resource').length)
  faults.push('the page runs or fetches something');
document.title = 'faults: [' + faults.join('; ') + '] in ' + document.querySelectorAll('svg').length + ' charts';
</script>)js";

TEST_SUITE("report") {
  TEST_CASE("a mean and its interval have the same decimals") {
    const auto text = [](double mean, double half) {
      return pdes::detail::html::estimate_text({mean, mean - half, mean + half, 5}, " ~ ");
    };
    CHECK(text(3.6, 0.2) == "3.60 ~ 0.20");
    CHECK(text(-0.55, 0.021) == "-0.550 ~ 0.021");
    CHECK(text(12345.6, 120) == "12346 ~ 120");
    CHECK(text(1.234e-9, 5.6e-11) == "1.234e-09 ~ 5.6e-11");
    CHECK(text(4, 0) == "4 ~ 0");
  }

  TEST_CASE("the advice names each planted fault, and no other") {
    const scratch here;
    const std::string healthy = "phold --preset hierarchy --lps 4096 --lookahead 0.5 --end 30 --virtual-workers 8 ";
    CHECK(advice_in(page_of(here, healthy)).empty());
    CHECK(advice_in(page_of(here, healthy + "--shuffle")) == topics{"placement"});
    const std::string slow = page_of(here, "phold --preset work --remote 0.1 --end 30 --virtual-workers 8");
    CHECK(advice_in(slow) == topics{"slow-worker"});
    CHECK(contains(slow, "Worker 0 lags"));
    CHECK(contains(slow, "--load cpu"));
    const std::string drifting = "phold --lps 256 --events 4 --remote 0.3 --end 200 --virtual-workers 8 --window ";
    CHECK(advice_in(page_of(here, drifting + "1000")) == topics{"window"});
    CHECK_FALSE(advice_in(page_of(here, drifting + "auto")).contains("window"));
  }

  TEST_CASE("every kind of run has a page") {
    const scratch here;
    for (const std::string command :
         {"phold --end 0", "phold --sync sequential", "phold --end 3 --sync out-of-core", "circuit --threads 2"}) {
      CHECK_MESSAGE(contains(page_of(here, command), "Committed events"), command);
    }
    if (support::has_mpirun)
      CHECK(contains(page_of(here, support::mpirun(2) + "phold --end 5 --rollback-profile p"), "receiving worker"));
    here.check_refused("phold --report missing/page.html", 2, "cannot be written");
    here.check_refused("phold --end 1 --sync sequential --rollback-profile p", 0, "--rollback-profile has no effect");
  }

  TEST_CASE("rollback_analysis pools replicates, and fits three levels") {
    const scratch here;
    std::uint64_t rollbacks = 0;
    for (const char* run : {"a/1 --seed 1", "a/2 --seed 2", "b --self-events 0.5", "'=c, \"d\"' --events 2"}) {
      const nlohmann::json done = here.json(std::string(rolling_torus) + " --rollback-profile " + run);
      rollbacks +=
          done.at("primary_rollbacks").get<std::uint64_t>() + done.at("secondary_rollbacks").get<std::uint64_t>();
    }
    const nlohmann::json found = here.json("rollback_analysis a b '=c, \"d\"' --csv all.csv --fits fits.csv");
    CHECK(found.at("configurations").at(0).at("runs") == 2);
    CHECK(found.at("configurations").at(2).at("folder") == "=c, \"d\"");
    CHECK(found.at("configurations").at(0).at("cycles").at("geometric_p").at("size") > 50);
    CHECK(found.at("mean_p").at("length").at("fits").at("normal").contains("sd"));
    CHECK(found.at("configurations").at(0).at("correlation").at("within_lps") > 0);
    const std::string csv = here.read("all.csv");
    CHECK(std::cmp_equal(std::ranges::count(csv, '\n'), rollbacks + 1));
    CHECK(contains(csv, "\n\"./=c, \"\"d\"\"\",0,"));
    CHECK(contains(here.read("fits.csv"), ",geometric,prob,0."));
    CHECK(contains(here.run("rollback_analysis b").out, "normal with mean"));

    static_cast<void>(here.json("phold --end 1 --threads 1 --rollback-profile a/none"));
    CHECK(here.json("rollback_analysis a/none").at("mean_p").at("cycles").at("by_likelihood") == "no fit");
    here.check_refused("rollback_analysis a", 1, "is of another model");
    here.check_refused("rollback_analysis nowhere", 1, "nowhere: cannot be opened");
    here.check_refused("rollback_analysis", 2, "name a folder");
    here.check_refused("rollback_analysis b --csv b/rollbacks.0", 2, "is part of a profile");
  }

  TEST_CASE("names stay text") {
    CHECK(pdes::detail::html::escaped("<a href='x'>&\"é\xff\xc0\x80") ==
          "&#60;a href=&#39;x&#39;&#62;&#38;&#34;é\ufffd\ufffd\ufffd");
    CHECK(pdes::detail::csv_text("=pair<a, \"b\">\n", "'") == "\"'=pair<a, \"\"b\"\">\n\"");
  }
}

TEST_SUITE("browser") {
  TEST_CASE("pages are laid out with labelled axes and no overlaps") {
    const scratch here;
    if (here.run("command -v chromium").status != 0) {
      MESSAGE("skipped: there is no chromium");
      return;
    }
    const auto inspect = [&](const std::string& command, int charts) {
      const std::string page = page_of(here, command + " --rollback-profile profile");
      CHECK(page.size() < 400'000);
      here.write("inspected.html", page + inspector);
      const std::string laid_out = here.run(
                                           "chromium --headless --no-sandbox --disable-gpu --user-data-dir=browser "
                                           "--disable-background-networking "
                                           "--host-resolver-rules='MAP * ~NOTFOUND' --window-size=1100,900 --dump-dom "
                                           "\"file://$PWD/inspected.html\"")
                                       .out;
      CHECK_MESSAGE(contains(laid_out, "<title>faults: [] in " + std::to_string(charts) + " charts"), command,
                    laid_out.substr(0, 600));
    };
    inspect(std::string(rolling_torus) + " --balance greedy --balance-every 100", 23);
    inspect("phold --lps 1e6 --events 1 --end 0.5 --virtual-workers 1024 --window 0.15", 8);
    inspect("internet --entities 3000 --threads 1", 4);
  }
}

}  // namespace
}  // namespace analysis_programs_test

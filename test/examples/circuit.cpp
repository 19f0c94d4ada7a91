#include <map>
#include <random>
#include <vector>

#include "../support/process.hpp"

namespace circuit_test {
namespace {

using support::scratch;

std::vector<std::string> words(std::string line, const std::string& separators) {
  std::ranges::replace_if(line, [&](char each) { return separators.find(each) != std::string::npos; }, ' ');
  std::istringstream in(line);
  return {std::istream_iterator<std::string>(in), {}};
}

/// Evaluates a clean netlist by recursion, with no events.
class evaluator {
 public:
  explicit evaluator(const std::string& text) {
    std::istringstream lines(text);
    for (std::string line; std::getline(lines, line);) {
      const std::vector<std::string> parts = words(line.substr(0, line.find('#')), "(),=");
      if (parts.empty()) continue;
      if (parts[0] == "INPUT" || parts[0] == "OUTPUT") {
        (parts[0] == "INPUT" ? inputs : outputs_).push_back(parts[1]);
      } else {
        gates_[parts[0]] = {parts.begin() + 1, parts.end()};
        if (parts[1] == "DFF") stored_[parts[0]] = false;
      }
    }
  }

  std::string cycle(const std::string& vector) {
    values_ = stored_;
    for (std::size_t at = 0; at < inputs.size(); ++at) values_[inputs[at]] = vector[at] == '1';
    std::string line;
    for (const std::string& output : outputs_) line += value(output) ? '1' : '0';
    for (auto& [name, bit] : stored_) bit = value(gates_[name][1]);
    return line + '\n';
  }

  std::vector<std::string> inputs;

 private:
  bool value(const std::string& name) {
    if (const auto known = values_.find(name); known != values_.end()) return known->second;
    const std::vector<std::string>& gate = gates_.at(name);
    const std::string& type = gate[0];
    bool bit = value(gate[1]);
    for (std::size_t at = 2; at < gate.size(); ++at) {
      const bool other = value(gate[at]);
      if (type.ends_with("AND")) bit = bit && other;
      if (type == "OR" || type == "NOR") bit = bit || other;
      if (type.starts_with("X")) bit = bit != other;
    }
    return values_[name] = bit != (type.starts_with("N") || type == "XNOR");
  }

  std::vector<std::string> outputs_;
  std::map<std::string, std::vector<std::string>> gates_;
  std::map<std::string, bool> values_, stored_;
};

std::string binary(std::uint64_t number, int digits) {
  std::string text;
  for (; digits > 0; --digits, number /= 2) text += number % 2 == 1 ? '1' : '0';
  return text;
}

void check_outputs(const std::string& netlist, const std::string& vectors, const std::string& expected) {
  const scratch here;
  here.write("in.txt", vectors);
  for (const char* how : {"--sync sequential", "--sync conservative --threads 2", "--threads 3 --window 20"}) {
    REQUIRE(here.run("circuit " + netlist + " --vectors in.txt --outputs out.txt " + how).status == 0);
    CHECK(here.read("out.txt") == expected);
  }
}

void check_against_evaluator(const std::string& path, int cycles) {
  INFO(path);
  evaluator plain(scratch().read(path));
  REQUIRE_FALSE(plain.inputs.empty());
  std::mt19937_64 random(1);
  std::string vectors;
  std::string expected;
  for (int cycle = 0; cycle < cycles; ++cycle) {
    const std::string vector = binary(random(), static_cast<int>(plain.inputs.size()));
    vectors += vector + '\n';
    expected += plain.cycle(vector);
  }
  check_outputs("'" + path + "'", vectors, expected);
}

constexpr const char* every_gate =
    "INPUT(a)\nINPUT(b)\nINPUT(c)\nOUTPUT(a)\nOUTPUT(d)\nOUTPUT(e)\nOUTPUT(f)\nOUTPUT(g)\nOUTPUT(h)\nOUTPUT(i)\nOUTPUT("
    "k)\n"
    "OUTPUT(m)\nOUTPUT(m)\nd = AND(a, b, c)\ne = NAND(a, a)\nf = OR(d, e, m)\ng = NOR(a, b, c)\nh = XOR(a, b, c)\n"
    "i = XNOR(h, m, g)\nj = BUF(i)\nk = BUFF(j)\nl = DFF(n)\nm = DFF(l)\nn = NOT(k)\n";

TEST_SUITE("examples") {
  TEST_CASE("the built-in circuit multiplies and accumulates") {
    std::mt19937 random(1);
    std::string vectors;
    std::string expected;
    for (std::uint64_t cycle = 0, sum = 0; cycle < 60; ++cycle) {
      const std::uint64_t a = random() % 256;
      const std::uint64_t b = random() % 256;
      const bool clear = cycle % 17 == 16;
      vectors += binary(a, 8) + binary(b, 8) + (clear ? "1\n" : "0\n");
      expected += binary(sum, 16) + (sum == 0 ? "1\n" : "0\n");
      sum = clear ? 0 : (sum + a * b) % 65536;
    }
    check_outputs("", vectors, expected);
    CHECK(scratch().check_one_answer("circuit --cycles 20", true, "100") > 0);
  }

  TEST_CASE("every kind of gate agrees with a plain evaluator") {
    const scratch here;
    here.write("all.bench", every_gate);
    check_against_evaluator(words(here.run("realpath all.bench").out, "").at(0), 64);
  }

  TEST_CASE("a netlist and vectors as people save them give the same answer") {
    const scratch here;
    here.write("clean.bench", "INPUT(a)\nINPUT(b)\nOUTPUT(y)\nq = DFF(y)\nx = NAND(a, b)\ny = XOR(x, q)\n");
    here.write("clean.txt", "01\n11\n10\n");
    const std::string expected = here.answer("circuit clean.bench --vectors clean.txt");
    const std::string untidy =
        "# caf\xe9\r\n\r\n\tY=xor( x ,\tQ )  # last\r\ninput (a)\r\nOutput(y)\r\nx = Nand(A,b)\r\nINPUT(b)\r\nq=dff(Y)";
    std::string wide = "\xff\xfe";
    for (const char each : untidy) wide += {each, '\0'};
    here.write("untidy.txt", "\xef\xbb\xbf# a b\r0 1\r\r1,1 # both\r\t1\t0");
    for (const std::string& text : {"\xef\xbb\xbf" + untidy, wide}) {
      here.write("untidy.bench", text);
      CHECK(here.answer("circuit untidy.bench --vectors untidy.txt") == expected);
    }
  }

  TEST_CASE("a header gives each column of the vectors to the input that it names") {
    const scratch here;
    const auto echo = [&](const std::string& inputs, const std::string& vectors) {
      here.write("echo.bench", "INPUT(" + inputs + ")\nOUTPUT(" + inputs + ")\n");
      here.write("v.csv", vectors);
      const support::exit_record done = here.run("circuit echo.bench --vectors v.csv --outputs out.txt");
      return done.status == 0 ? here.read("out.txt") : done.err;
    };
    CHECK(echo("a, b_1, c", "a,b_1,c\n1,0,0\n") == "100\n");
    CHECK(echo("a, b_1, c", "sep=;\n# note\n\"C\";\"a\";\"b_1\"\n1;0;0\n0;1.0;0E+00\n001") == "001\n100\n010\n");
    CHECK(echo("1, 2, 7", "7 1 2\n1 0 0\n") == "001\n");
    CHECK(echo("1, 2, 7", "G7,G1,N2\n1,0,0\n") == "001\n");
    CHECK(echo("1, 10", "10,1\n1,0\n") == "01\n");
    CHECK(echo("0, 1", "1,0\n0,1\n") == "10\n01\n");
  }

  TEST_CASE("a bad netlist or vector is refused with file and line, and no file is lost") {
    const scratch here;
    here.write("kept.txt", "kept");
    const auto refused = [&](const std::string& gates, const std::string& vectors, const std::string& cause) {
      here.write("n.bench", "INPUT(a)\nINPUT(b)\nOUTPUT(y)\n" + gates);
      here.write("v.txt", vectors);
      here.check_refused("circuit n.bench --vectors v.txt --outputs kept.txt", 1, cause);
    };
    refused("y = AND(a, z)", "00", "n.bench:4: the signal 'z' is undefined");
    refused("x = NOT(a)", "00", "n.bench:3: the signal 'y' is undefined");
    refused("y = NOT(a)\n\ny = NOT(b)", "00", "n.bench:6: the signal 'y' is defined twice, first on line 4");
    refused("y = NOT(a)\nu = AND(a, v)\nv = NOT(u)", "00", "n.bench:5: combinational loop: u -> v -> u");
    refused("y = MUX(a, b)", "00", "n.bench:4: there is no gate 'MUX'");
    refused("y = NOT(a, b)", "00", "n.bench:4: NOT takes one input");
    refused("y = AND(a, b", "00", "n.bench:4: expected ',' or ')'");
    refused("y = AND(a, b)", "00\n\n1\n", "v.txt:3: the vector is too short");
    refused("y = AND(a, b)", "000\n", "v.txt:1: the vector is too long");
    refused("y = AND(a, b)", "0x\n", "v.txt:1: a vector has only the digits 0 and 1");
    refused("y = AND(a, b)", "0,0\n#N/A,1\n", "v.txt:2: '#N/A' is a spreadsheet's error value");
    refused("y = AND(a, b)\n#REF!", "00", "n.bench:5: '#REF!' is a spreadsheet's error value");
    refused("y = AND(a, b)", "\na,c\n0,0",
            "v.txt:2: a vector has only the digits 0 and 1, and a header only the inputs' names, but 'c' is not among "
            "those: 'a', 'b'");
    refused("y = AND(a, b)", "b\n0", "v.txt:1: the header lacks the input 'a'");
    refused("y = AND(a, b)", "a,b,A\n0,0,0", "v.txt:1: the header names the input 'a' twice");
    refused("y = AND(a, b)", "a,b\n0,0\na,b", "v.txt:3: a vector has only the digits 0 and 1, not 'a,b'");
    refused("y = AND(a, b)", "a,b\n0.5,1", "v.txt:2: a vector has only the digits 0 and 1, not '0.5,1'");
    refused("y = AND(a, b)", "a,b\n", "v.txt: has no vectors");
    here.check_refused("circuit missing.bench", 1, "missing.bench: cannot be opened");
    here.check_refused("circuit .", 1, "cannot be read");
    here.check_refused("circuit n.bench --vectors kept.txt --outputs ./kept.txt", 2, "name the same file");
    here.check_refused("circuit n.bench --vectors v.txt --cycles 3", 2, "not both");
    here.check_refused("circuit --outputs /dev/full", 1, "/dev/full: the model's output could not be written");
    here.check_refused("circuit --queue ladder", 2, "this program has: buckets");
    CHECK(here.read("kept.txt") == "kept");
  }

  TEST_CASE("a speculative run does not copy all outputs for each that changes") {
    constexpr std::size_t outputs = 50'000;
    std::string text = "INPUT(a)\ny = NOT(a)\n";
    for (std::size_t port = 0; port < outputs; ++port) text += "OUTPUT(y)\n";
    const scratch here;
    here.write("wide.bench", text);
    here.write("v.txt", "0\n1\n0\n");
    const auto peak_under = [&](const std::string& flags) {
      return here.json("circuit wide.bench --vectors v.txt --outputs out " + flags)
          .at("peak_memory_bytes")
          .get<double>();
    };
    const double sequential = peak_under("--sync sequential");
    CHECK(peak_under("--virtual-workers 3 --window none") < 4 * sequential);
    const std::string high = std::string(outputs, '1') + '\n';
    CHECK((here.read("out") == high + std::string(outputs, '0') + '\n' + high));
  }

  TEST_CASE("a chain of 100,000 gates needs no deep recursion") {
    std::string text = "INPUT(g0)\nOUTPUT(g100000)\n";
    for (int gate = 100'000; gate > 0; --gate)
      text += "g" + std::to_string(gate) + " = BUF(g" + std::to_string(gate - 1) + ")\n";
    const scratch here;
    here.write("chain.bench", text);
    here.write("v.txt", "1\n0\n");
    CHECK(here.run("circuit chain.bench --vectors v.txt --sync sequential").out.starts_with("1\n0\ncommitted"));
  }
}

// The ISCAS netlists are not part of the project. PDES_ISCAS names the folder that has them.
TEST_SUITE("iscas" * doctest::skip()) {
  std::string iscas(const std::string& name) {
    const char* const folder = std::getenv("PDES_ISCAS");  // NOLINT(concurrency-mt-unsafe): one thread runs
    REQUIRE(folder != nullptr);
    return std::filesystem::absolute(folder) / (name + ".bench");
  }

  TEST_CASE("c6288 multiplies") {
    std::mt19937 random(1);
    std::string vectors;
    std::string expected;
    for (int cycle = 0; cycle < 100; ++cycle) {
      const std::uint64_t a = cycle == 0 ? 65535 : random() % 65536;
      const std::uint64_t b = cycle == 0 ? 65535 : random() % 65536;
      std::string product = binary(a * b, 32);
      std::swap(product[30], product[31]);  // As the file lists them.
      vectors += binary(a, 16) + binary(b, 16) + '\n';
      expected += product + '\n';
    }
    check_outputs("'" + iscas("c6288") + "'", vectors, expected);
  }

  TEST_CASE("the circuits agree with a plain evaluator, and give one answer") {
    for (const char* name : {"c17", "c432", "s27", "s5378", "s35932"}) check_against_evaluator(iscas(name), 40);
    for (const char* name : {"c432", "c6288", "s5378", "s35932"}) {
      CHECK(scratch().check_one_answer("circuit --cycles 20 '" + iscas(name) + "'", true, "100") > 0);
    }
  }
}

}  // namespace
}  // namespace circuit_test

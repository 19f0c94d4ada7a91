#include <doctest/doctest.h>

#include <filesystem>
#include <pdes/input.hpp>
#include <sstream>
#include <string>

#include "../support/folder.hpp"
#include "../support/text.hpp"

namespace graph_file_test {
namespace {

using pdes::input::graph_options;

/// The nodes' names and the links, or the message of the error.
std::string links_in(const std::string& bytes, const graph_options& chosen = {}) {
  std::istringstream in(bytes);
  try {
    const auto [map, names] = pdes::input::read_graph({in, "f"}, chosen);
    std::ostringstream all;
    for (std::size_t number = 0; number < map.link_count(); ++number) {
      const auto each = map.link_at(number);
      all << names[each.source()] << (each.is_directed() ? '>' : '-') << names[each.target()] << '@' << each.latency()
          << ' ';
    }
    all << map.node_count();
    return all.str();
  } catch (const pdes::error& thrown) {
    return thrown.what();
  }
}

void check_refused(const std::string& bytes, const std::string& cause) {
  const std::string said = links_in(bytes);
  CHECK_MESSAGE(support::contains(said, cause), bytes.substr(0, 200), " gave ", said.substr(0, 300));
}

std::string repeated(const std::string& text, int times) {
  std::string all;
  for (; times > 0; --times) all += text;
  return all;
}

std::string utf16(std::u16string_view text) {
  return "\xff\xfe" + std::string(reinterpret_cast<const char*>(text.data()), 2 * text.size());
}

std::string graphml(const std::string& graph, const std::string& direction = "undirected") {
  return "<?xml version='1.0'?>\n<graphml><key id='d' for='edge' attr.name='latency'/>\n<graph edgedefault='" +
         direction + "'>\n" + graph + "</graph></graphml>";
}

TEST_SUITE("input") {
  TEST_CASE("names that read as one number stay apart") {
    std::vector<std::string> all{"", "00", "07", "+7", "-7", "7 ", "7.0", "2147483647", "2147483648", "4294967303"};
    for (int each = 0; each < 3000; ++each) all.push_back((each % 3 == 2 ? "n" : "") + std::to_string(each));
    pdes::input::node_names names;
    for (const std::string& each : all) REQUIRE(names.add(each).second);
    for (std::uint32_t number = 0; number < all.size(); ++number) REQUIRE(names.find(all[number]) == number);
    CHECK_FALSE(names.find("2"));
  }

  TEST_CASE("each format, however it is saved, gives the same graph") {
    const std::string expected = "Köln-R&D 7@1.5 R&D 7-007@2 007-007@0 Köln-R&D 7@1250 3";
    for (const std::string& each : std::vector<std::string>{
             "Köln \"R&D 7\" 1.5\n'R&D 7' 007 2 # a remark\n007\t007   0\nKöln \"R&D 7\" 1.25e3",
             "# a list\n% of links\n\nKöln,R&D 7,1.5\nR&D 7 , 007 , +2\n007,007,0\nKöln,R&D 7,\"1,250\"\n",
             "K\xf6ln;R&D 7;1,5\r\nR&D 7;007;2\r\n;;\r\n007;007;0,0\r\nK\xf6ln;R&D 7;1.250\r\n\x1a",
             ("\ufeffsep=|\nLinks of 2026\n\nLatency|Note|To|From\n1,5|\"two\nlines\"|R&D 7|Köln\n2||007|R&D 7\n"
              "Latency|Note|To|From\n0||007|007\n1 250||R&D 7|Köln\n"),
             ",source,target,latency\n0,Köln,R&D 7,1.5\n1,R&D 7,007,2\n2,007,007,0\n3,Köln,R&D 7,1250\n",
             "# latency,source,target\n1.5,Köln,R&D 7\n2,R&D 7,007\n0,007,007\n1250,Köln,R&D 7\n",
             "Von\tNach\tLatency\rKöln\tR&D 7\t1.5\rR&D 7\t007\t2\r007\t007\t0\rKöln\tR&D 7\t1250\r",
             utf16(u"Köln\tR&D 7\t1,5\r\nR&D 7\t007\t2\r\n007\t007\t0\r\nKöln\tR&D 7\t1250\r\n"),
             ("Köln 'R&D 7' {'latency': 1.5}\n'R&D 7' 007 {'a': [1, 2], 'b': 'x, y: }', 'latency': 2}\n"
              "007 007 {'latency': np.float64(0.0)}\nKöln 'R&D 7' {\"latency\": 1250}\n"),
             ("Creator \"me\"\ngraph\n[ stats [ nodes 9 ] # a remark\n edge [ source \"K&ouml;ln\" target \"R&amp;D "
              "7\" "
              "latency 1.5 ]\n"
              "node [ id \"K&#246;ln\" graphics [ x 1 ] ] node [ id \"R&D 7\" ] node[id 007]\n"
              "edge [ source \"R&#x26;D 7\" target 007 latency 2 ] edge [ source 007 target 007 latency 0 ]\n"
              "edge [ source \"Köln\" target \"R&D 7\" latency \"1.25E3\" ] ]"),
             ("\n<?xml version='1.0' encoding='ISO-8859-1'?><!DOCTYPE graphml [<!ENTITY lab 'R&#38;#38;D 7'>]>"
              "<graphml xmlns:y='y'><key id='d' for='edge' attr.name='latency'><default>2</default></key><graph>"
              "<edge source='K\xf6ln' target='&lab;'><data key='d'> 1.5\n</data></edge><node id='K&#246;ln'>"
              "<data key='e'><y:node>3</y:node></data><graph><node id='R&amp;D 7'/></graph></node><node id='007'/>"
              "<edge source='&lab;' target='007'/><edge source='007' target='007'><data "
              "key='d'><![CDATA[0]]></data></edge>"
              "<edge source='K\xf6ln' target='&lab;'><data key='d'>1250</data></edge></graph></graphml>"),
             R"({"graph": {"links": [1]}, "edges": [{"source": "K\u00f6ln", "target": "R&D 7", "latency": 1.5},
                 {"source": "R&D 7", "target": "007", "latency": "2"}, {"source": "007", "target": "007", "latency": 0},
                 {"source": "Köln", "target": "R&D 7", "latency": 1250.0, "pos": [[1], {"a": null}]}],
                 "nodes": [{"id": "Köln"}, {"id": "R&D 7"}, {"id": "007"}], "directed": false})"}) {
      CAPTURE(each);
      CHECK(links_in(each) == expected);
    }
  }

  TEST_CASE("the file or the caller says which links are directed") {
    CHECK(links_in("a b 1", {.directed = true}) == "a>b@1 2");
    CHECK(links_in("Source,Target,Type,Latency\na,b,Directed,1\nb,a,Undirected,2") == "a>b@1 b-a@2 2");
    const std::string gml = "graph [ node [ id 1 ] node [ id 2 ] edge [ source 2 target 1 latency 3 ] directed 1 ]";
    CHECK(links_in(gml) == "2>1@3 2");
    CHECK(links_in(gml, {.directed = false}) == "2-1@3 2");
    const std::string edge = "<edge source='a' target='a' ";
    CHECK(links_in(graphml("<node id='a'/>" + edge + "><data key='d'>1</data></edge>" + edge +
                               "directed='false'><data key='d'>2</data></edge>",
                           "directed")) == "a>a@1 a-a@2 1");
    CHECK(links_in(R"({"nodes": [{}, {}], "links": [{"source": 1, "target": 0, "latency": 1}], "directed": true})") ==
          "1>0@1 2");
  }

  TEST_CASE("ids may be tuples, or the words of a header") {
    CHECK(links_in(R"({"nodes": [{"id": [0, 1]}], "links": [{"source": [0, 1], "target": [0, 1], "latency": 1}]})") ==
          "(0, 1)-(0, 1)@1 1");
    CHECK(links_in("u v 1\nv w 2") == "u-v@1 v-w@2 3");
    CHECK(links_in("graph node 1\nO'Hare 't 2") == "graph-node@1 O'Hare-'t@2 4");
    CHECK(links_in("\"a \"\"b\"\"\",\"#c, d\",1") == "a \"b\"-#c, d@1 2");
  }

  TEST_CASE("tables as R, pandas, NetworkX and Excel write them") {
    for (
        const char* const each :
        {"\"from\" \"to\" \"latency\"\n\"1\" \"a\" \"b\" 10\n\"2\" \"b\" \"c\" 20",
         "\"V1\" \"V2\" \"V3\"\n\"1\" a b 10\n\"2\" b c 20", "0,1,2\na,b,10\nb,c,20",
         "a,b,{'latency': 10, 'w': 1}\nb,c,{'latency': 20}",
         "id,source,target,cost,latency,\"a\nnote\"\n1,a,b,9,10,x\n2,b,c,9,20,y",
         "link,from_node,to_node,latency\n1,a,b,10\n2,b,c,20", "Distances from city to city\na,b,10\nb,c,20",
         "# source to target\na b 10\nb c 20",
         R"({"nodes": [{"id": "a", "x": NaN}, {"id": "b", "x": [-Infinity, "NaN\""]}, {"id": "c", "x": Infinity}], "links":
              [{"source": "a", "target": "b", "latency": 10}, {"source": "b", "target": "c", "latency": 20}]})"}) {
      CAPTURE(each);
      CHECK(links_in(each) == "a-b@10 b-c@20 3");
    }
    CHECK(links_in("{a} {b} 1") == "{a}-{b}@1 2");
    CHECK(links_in("source,target,latency,note\na,b,1.234,\"1,5\"") == "a-b@1.234 2");
  }

  TEST_CASE("what could be read in two ways is refused") {
    check_refused("id,a,b,latency\n1,x,y,10\n2,y,z,20", "f:1: the header does not say which column is the source");
    check_refused("source,target,latency\n#1,b,10\nb,#1,5", "f:2: this could be a row or a comment");
    check_refused("a,b,NA\nc,d,10\nd,e,20", "f:1: the latency is missing");
    check_refused("a b\nstart end\nend c", "f:1: the latency is missing");
    check_refused("a,b,1,200\nb,c,2,500", "could be one number with a comma");
    check_refused("source,target,latency\na,\"b,10\nc,d,20\ne,\"f,30",
                  "f:2: a quote is not closed at the end of its cell");
    check_refused("1,2.0,10\n2,3.0,20", "f:2: the id '2' is the same number as an earlier one");
    check_refused("1 100000 1\n1e+05 1 1", "f:2: the id '1e+05' is the same number");
    check_refused("source,target,latency,latency\na,b,1,2", "f:2: there is more than one latency");
    check_refused("a b {'latency': 1}\nb c {'latency': 50", "f:2: a '{' is never closed");
    check_refused(R"({"nodes": [{"id": null}], "links": []})", "f:1: the id is missing");
    check_refused("<?xml version='1.0' encoding='ISO-8859-2'?><graphml><graph><node id='\xa3'/></graph></graphml>",
                  "save the file as UTF-8");
    check_refused("a b 1\n" + std::string(3 << 20, 'x'), "f:2: a line or value is longer");
  }

  TEST_CASE("the manual's roads") {
    const support::folder place;
    place.write("roads.csv", "from;to;km\nUlm;Bonn;424,5\n");
    const std::filesystem::path path = place.path() / "roads.csv";
    // [read]
    const auto [roads, names] = pdes::input::read_graph(path, {.latency = "km", .latency_unit = 36});  // Seconds a km.
    // [end]
    CHECK(roads.link_at(0).latency() == 15'282);
    CHECK(names[1] == "Bonn");
  }

  TEST_CASE("attributes come from records, and latencies in any unit") {
    std::istringstream in(R"({"nodes": [{"id": 1, "pos": [3, 4]}, {"id": 2, "pos": [0, 6.5]}],
                              "links": [{"source": 1, "target": 2, "Look": {"Colour": "red"}}]})");
    // [attributes]
    const auto found = pdes::input::read_graph<pdes::tick_graph<double, std::string>>(
        {in, "f"}, {.latency_unit = 1000}, [](const pdes::input::record& node) { return node.number("pos.1"); },
        [](const pdes::input::record& link, double from, double to) {
          return std::pair(to - from, std::string(link.text("look.colour")));
        });
    // [end]
    CHECK(found.graph[1] == 6.5);
    CHECK(found.graph.link_at(0).latency() == 2500);
    CHECK(*found.graph.link_at(0) == "red");
    CHECK(found.names.find("2") == 1U);
  }

  TEST_CASE("a fault is named with its file and line") {
    check_refused("a b 1\nb c\n", "f:2: the latency is missing; this has source 'b', target 'c'");
    check_refused("a b 1\nb c NA\n", "f:2: the latency is missing");
    check_refused("a b 1\n\nb c -2\n", "f:3: the latency is -2, but cannot be negative");
    check_refused("a b x\nb c 2\nc a 3\n", "f:1: the latency 'x' is no number");
    check_refused("a b 1\nb c inf\n", "f:2: the latency 'inf' is no number");
    check_refused("a,b,1\n,c,2\n", "f:2: the source is missing");
    check_refused("source,target,weight\na,b,1\n",
                  "f:2: the latency is missing; this has source 'a', target 'b', weight '1'");
    check_refused("a,b,1\nb,c,2,5\nc,a,3\n", "f:2: this row has 4 cells, and most others have 3");
    check_refused("a,b,1,5\nb,c,2,5\nc,a,3\n", "f:3: this row has 3 cells, and most others have 4");
    check_refused("a,b,1\n#N/A,c,2\n", "f:2: '#N/A' is a spreadsheet's error value");
    check_refused("a b 1\nb #REF! 2\n", "f:2: '#REF!' is a spreadsheet's error value");
    check_refused("a,b,1\n\"b,c,2\nc,a,3\n", "f:2: a quote is never closed");
    check_refused("graph [\nnode [ id 1 ]\nedge [ source 1 target 2 latency 1 ] ]", "f:3: the target '2' is no node");
    check_refused("graph [\nnode [ id 1 ]\nnode [ id 1 ] ]", "f:3: a node with the id '1' has come before");
    check_refused("graph [\nnode [ label \"a\" ] ]", "f:2: the id is missing");
    check_refused("graph [\nnode [ id 1\n", "f:2: the file ends before this list does");
    check_refused("graph [\nnode [ id ] ]", "f:2: the key 'id' has no value");
    check_refused("graph [\nnode [ id 1 2 ] ]", "f:2: a key should come here, and not '2'");
    check_refused("graph [ ]\ngraph [ ]", "f:2: a second graph");
    check_refused(graphml("<node id='a'/>\n<edge source='a' target='a'/>"), "f:5: the latency is missing");
    check_refused(graphml("\n<edge source='a' target='b'/>"), "f:5: the source 'a' is no node");
    check_refused(graphml("<hyperedge/>"), "f:4: a hyperedge");
    check_refused(graphml("<node id='a'>"), "f:4: this is not well-formed XML: mismatched tag");
    check_refused("<?xml version='1.0'?>\n<gexf/>", "f:2: this XML is 'gexf', and not GraphML");
    check_refused("{\"nodes\": [],\n\"links\": [\n{\"source\": 1, \"target\": 2}]}", "f:3: the source '1' is no node");
    check_refused("{\"nodes\": [\n1], \"links\": []}", "f:2: each of the nodes must be an object");
    check_refused("{\"nodes\": [{\"id\": 1}],\n\"links\": [}", "f:2: this is not JSON: syntax error");
    check_refused("{\"nodes\": []}", "f: has no array 'links' or 'edges'");
  }

  TEST_CASE("a number that could be read in two ways is read as the others are, or refused") {
    CHECK(links_in("a b 1.234") == "a-b@1.234 2");
    CHECK(links_in("a;b;1,234\nb;c;0,5") == "a-b@1.234 b-c@0.5 3");
    CHECK(links_in("a;b;1,234\nb;c;0.5") == "a-b@1234 b-c@0.5 3");
    CHECK(links_in("a;b;1.234", {.decimal_mark = ','}) == "a-b@1234 2");
    check_refused("a;b;1,234", "f:1: the latency '1,234' could have a decimal mark or one between thousands");
    check_refused("a;b;1.234", "name the decimal mark");
    check_refused(repeated("a b 1.234\n", 1000) + "a b 1,5", "f:1001: the latency '1,5' has a decimal comma");
    check_refused("a;b;1,23,4", "is no number");
  }

  TEST_CASE("what is no graph, or is past a limit, is refused") {
    check_refused("", "f: has no nodes or links");
    check_refused("source,target,latency\n", "f: has no nodes or links");
    check_refused("\x1f\x8b\x08 more", "f: is compressed");
    check_refused("PK\3\4 more", "f: is a workbook");
    check_refused(std::string("abc\0\1\2", 6), "f:1: this is not a text file");
    check_refused("%%MatrixMarket matrix\n3 3 1\n1 2 5\n", "Matrix Market");
    check_refused("digraph g {\na -> b\n}", "DOT");
    check_refused("graph [\n" + repeated("a [ ", 100'000), "f:2: this is nested deeper than the limit of 64");
    check_refused("{\"a\":\n" + repeated("[", 100'000), "f:2: this is nested deeper than the limit of 64");
    check_refused(graphml(repeated("<a>", 100'000)), "f:4: this is nested deeper than the limit of 64");
    const std::string endless(2 << 20, 'x');
    for (const std::string& each :
         {"a b 1\n" + endless, "graph [ label \"" + endless, "{\"" + endless, graphml("<" + endless)})
      check_refused(each, "longer than the limit of 1 MiB");
    check_refused("graph [ node [ " + repeated("a 1 ", 600'000), "than the limit of 1 MiB");

    std::string entities = "<!DOCTYPE graphml [<!ENTITY a0 'ha'><!ENTITY other SYSTEM 'other.xml'>";
    for (int level = 1; level < 10; ++level)
      entities +=
          "<!ENTITY a" + std::to_string(level) + " '" + repeated("&a" + std::to_string(level - 1) + ";", 10) + "'>";
    check_refused(entities + "]><graphml><graph><node id='&a9;'/></graph></graphml>", "amplification");
    check_refused(entities + "]><graphml><graph>&other;</graph></graphml>", "external entity");

    const support::folder place;
    place.write("huge", "a b 1\n");
    std::filesystem::resize_file(place.path() / "huge", std::uintmax_t{5} << 30U);
    CHECK_THROWS_WITH(pdes::input::read_graph(place.path() / "huge"),
                      doctest::Contains("larger than the limit of 4 GiB"));
    CHECK_THROWS_WITH(pdes::input::read_graph(place.path() / "none"), doctest::Contains("none: cannot be opened"));
    CHECK_THROWS_WITH(pdes::input::read_graph(place.path()), doctest::Contains("cannot be read"));
  }

  TEST_CASE("nothing is lost between two blocks of a file") {
    for (int shift = 0; shift < 12; ++shift) {
      const std::string pad(shift, ' ');
      const std::string expected = repeated("ä€-𝄞@1 ", 6000) + "2";
      CHECK((links_in(pad + repeated("ä€ 𝄞\u00a01\r\n", 6000)) == expected));
      CHECK((links_in(pad + "graph [ node [ id \"ä€\" ] node [ id \"𝄞\" ]" +
                      repeated("edge [ source \"ä€\" target \"𝄞\" latency 1 ]\n", 6000) + "]") == expected));
      check_refused(pad + "{\"nodes\": [" + repeated("{\"\\\"\":-Infinity},\r\n", 30'000) + "7]}",
                    "f:30001: each of the nodes");
    }
  }
}

}  // namespace
}  // namespace graph_file_test

<mediawiki xmlns="http://www.mediawiki.org/xml/export-0.11/" version="0.11" xml:lang="en">
  <siteinfo>
    <sitename>Sample wiki</sitename>
    <dbname>samplewiki</dbname>
    <base>https://example.org/wiki/River</base>
    <case>first-letter</case>
    <namespaces>
      <namespace key="-2" case="first-letter">Media</namespace>
      <namespace key="-1" case="first-letter">Special</namespace>
      <namespace key="0" case="first-letter" />
      <namespace key="1" case="first-letter">Talk</namespace>
      <namespace key="2" case="first-letter">User</namespace>
      <namespace key="6" case="first-letter">File</namespace>
      <namespace key="10" case="first-letter">Template</namespace>
      <namespace key="14" case="first-letter">Category</namespace>
    </namespaces>
  </siteinfo>
  <page>
    <title>River</title>
    <ns>0</ns>
    <id>1</id>
    <revision>
      <id>101</id>
      <timestamp>2026-01-01T12:00:00Z</timestamp>
      <comment>Start the page</comment>
      <model>wikitext</model>
      <format>text/x-wiki</format>
      <text bytes="757" xml:space="preserve">{{Short description|Natural stream of water}}
[[File:River bend.jpg|thumb|250px|A river bends through its [[floodplain]]]]
A '''river''' is a stream of fresh water that flows downhill to the [[sea]], to a [[lake]] or into another river. A river that ends in another is a [[tributary]] of it.&lt;ref&gt;{{cite web |url=http://example.org/rivers |title=Names for running water}}&lt;/ref&gt;

== Course ==
A river begins at its [[Spring (hydrology)|source]] and ends at its mouth. In the hills the water is fast and cuts a narrow valley. On the plain it slows, and the river swings from side to side in [[meander]]s.

== Uses ==
* Water for towns and farms
* Power for [[watermill|mills]]
* A road for boats &lt;!-- add a line on fishing --&gt;

[[Category:Rivers]]
[[de:Fluss]]</text>
    </revision>
  </page>
  <page>
    <title>Tributary</title>
    <ns>0</ns>
    <id>2</id>
    <revision>
      <id>102</id>
      <timestamp>2026-01-02T12:00:00Z</timestamp>
      <comment>Start the page</comment>
      <model>wikitext</model>
      <format>text/x-wiki</format>
      <text bytes="503" xml:space="preserve">A '''tributary''' is a [[river]] that flows into a larger river and not into the sea. The place where the two meet is a [[confluence]].

Tributaries are called ''left'' or ''right'' as seen by someone who looks downstream. A river and all of its tributaries form a tree, and the land that the tree drains is its [[drainage basin|basin]].&lt;ref name=&quot;tree&quot;&gt;Some channels split and join again, so the tree isn't always perfect.&lt;/ref&gt;

== See also ==
* [[Stream order]]
* [[River delta]]

[[Category:Rivers]]</text>
    </revision>
  </page>
  <page>
    <title>Affluent</title>
    <ns>0</ns>
    <id>3</id>
    <redirect title="Tributary" />
    <revision>
      <id>103</id>
      <timestamp>2026-01-03T12:00:00Z</timestamp>
      <comment>Start the page</comment>
      <model>wikitext</model>
      <format>text/x-wiki</format>
      <text bytes="23" xml:space="preserve">#REDIRECT [[Tributary]]</text>
    </revision>
  </page>
  <page>
    <title>Confluence</title>
    <ns>0</ns>
    <id>4</id>
    <revision>
      <id>104</id>
      <timestamp>2026-01-04T12:00:00Z</timestamp>
      <comment>Start the page</comment>
      <model>wikitext</model>
      <format>text/x-wiki</format>
      <text bytes="387" xml:space="preserve">A '''confluence''' is the place where two [[river]]s become one. Below it the river carries the water of both, so a flood in either [[tributary]] can fill the channel.

When one river is muddy and the other is clear, the two may run side by side for 5&amp;nbsp;km or more before they mix. Many towns stand at a confluence, because boats can leave it in three directions.

[[Category:Rivers]]</text>
    </revision>
  </page>
  <page>
    <title>Drainage basin</title>
    <ns>0</ns>
    <id>5</id>
    <revision>
      <id>105</id>
      <timestamp>2026-01-05T12:00:00Z</timestamp>
      <comment>Start the page</comment>
      <model>wikitext</model>
      <format>text/x-wiki</format>
      <text bytes="439" xml:space="preserve">{{Infobox landform
| name = Drainage basin
| area = {{convert|100|km2}}
}}
A '''drainage basin''' is all the land from which rain runs to one [[river]]. A ridge divides each basin from the next. Basins nest: the basin of a [[tributary]] lies inside the basin of the river that it joins.

== Water balance ==
Over a year, the flow of the river is the rain less the water that returns to the air:
:&lt;math&gt;Q = P - E&lt;/math&gt;

[[Category:Rivers]]</text>
    </revision>
  </page>
  <page>
    <title>Stream order</title>
    <ns>0</ns>
    <id>6</id>
    <revision>
      <id>106</id>
      <timestamp>2026-01-06T12:00:00Z</timestamp>
      <comment>Start the page</comment>
      <model>wikitext</model>
      <format>text/x-wiki</format>
      <text bytes="414" xml:space="preserve">__NOTOC__
'''Stream order''' ranks the branches of a [[river]]. A stream with no [[tributary]] has order 1. Where two streams of the same order meet at a [[confluence]], the order rises by one.

{| class=&quot;wikitable&quot; style=&quot;text-align:left&quot;
|+ Orders in a small basin
! Order !! Streams !! Usual name
|-
| 1 || 16 || brook
|-
| 2 || 4 || creek
|-
| style=&quot;font-weight:bold&quot; | 3 || 1 || river
|}

[[Category:Rivers]]</text>
    </revision>
  </page>
  <page>
    <title>River delta</title>
    <ns>0</ns>
    <id>7</id>
    <revision>
      <id>107</id>
      <timestamp>2026-01-07T12:00:00Z</timestamp>
      <comment>Start the page</comment>
      <model>wikitext</model>
      <format>text/x-wiki</format>
      <text bytes="516" xml:space="preserve">[[File:Delta from above.png|thumb|upright=1.2|alt=A green fan|The channels of a delta]]
A '''delta''' is the low land that a [[river]] builds where it enters the [[sea]]. The water slows and drops its sand, and the river divides into many channels. The name comes from the shape of the Greek letter Δ, or ''δέλτα''.

A delta is a [[drainage basin]] in reverse: the water spreads out &amp;ndash; it doesn't gather.

== External links ==
* [https://example.org/deltas Maps of the world's deltas]

[[Category:Rivers]]</text>
    </revision>
  </page>
  <page>
    <title>Meander</title>
    <ns>0</ns>
    <id>8</id>
    <revision>
      <id>108</id>
      <timestamp>2026-01-08T12:00:00Z</timestamp>
      <comment>Start the page</comment>
      <model>wikitext</model>
      <format>text/x-wiki</format>
      <text bytes="418" xml:space="preserve">A '''meander''' is a bend in a [[river]]. The water cuts the outer bank and leaves sand on the inner bank, so the bend grows until the river breaks through its neck. The loop that is left behind becomes a [[lake]].

In one simple model, a winding river is about 3.14 times as long as the straight line from its source to its mouth.{{citation needed|date=May 2020}} Most real rivers are straighter.

[[Category:Rivers]]</text>
    </revision>
  </page>
  <page>
    <title>Rivers: a glossary</title>
    <ns>0</ns>
    <id>9</id>
    <revision>
      <id>109</id>
      <timestamp>2026-01-09T12:00:00Z</timestamp>
      <comment>Start the page</comment>
      <model>wikitext</model>
      <format>text/x-wiki</format>
      <text bytes="419" xml:space="preserve">These words are used of [[river]]s.

; Bank : The land at the edge of the water.
; Bed : The ground under the water.
; Discharge : The water that passes a place in one second, in m&lt;sup&gt;3&lt;/sup&gt;.
; Ford : A place where the river can be crossed on foot.
; Mouth : The end of a river, at the [[sea]], a [[lake]] or a [[confluence]].

A river is a ''rivière'' in French, a ''río'' in Spanish and a ''река'' in Russian.</text>
    </revision>
  </page>
  <page>
    <title>Lake</title>
    <ns>0</ns>
    <id>10</id>
    <revision>
      <id>110</id>
      <timestamp>2026-01-10T12:00:00Z</timestamp>
      <comment>Start the page</comment>
      <model>wikitext</model>
      <format>text/x-wiki</format>
      <text bytes="415" xml:space="preserve">A '''lake''' is still water with land on every side. Most lakes are fed by a [[river]] and drained by another. A lake holds back a flood and lets the water go slowly, so the river below it is steadier than the river above.

A lake with no outlet loses water only to the air, and in time it turns as salty as the [[sea]].&lt;ref&gt;The salt comes from the rocks of its [[drainage basin]].&lt;/ref&gt;

== Notes ==
&lt;references /&gt;</text>
    </revision>
  </page>
  <page>
    <title>Talk:River</title>
    <ns>1</ns>
    <id>11</id>
    <revision>
      <id>111</id>
      <timestamp>2026-01-11T12:00:00Z</timestamp>
      <comment>Start the page</comment>
      <model>wikitext</model>
      <format>text/x-wiki</format>
      <text bytes="115" xml:space="preserve">== How small can a river be? ==
Should the article say where a brook ends and a river begins? See [[Stream order]].</text>
    </revision>
  </page>
  <page>
    <title>Category:Rivers</title>
    <ns>14</ns>
    <id>12</id>
    <revision>
      <id>112</id>
      <timestamp>2026-01-12T12:00:00Z</timestamp>
      <comment>Start the page</comment>
      <model>wikitext</model>
      <format>text/x-wiki</format>
      <text bytes="52" xml:space="preserve">Pages about [[river]]s and the land that they shape.</text>
    </revision>
  </page>
</mediawiki>

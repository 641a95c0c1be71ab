// A model of version 1 as it is stored, for a given name, a firm, a date, a street and an amount.
// It is never edited.
#pragma once

#include <string_view>

namespace simjoin::test::linking {

constexpr std::string_view kStoredModel = R"(
{"coefficients":{"constant":-3.9018,"contradiction":-0.2468,"greater share":0.2741,
"left rival":0.0,"lesser share":0.2421,"likeness":0.7558,"log likeness":0.7446,
"numbers conflict":-0.4183,"right rival":0.0,"weight":0.7209,"word likeness":0.2408},"columns":[{
"address":false,"coefficients":{"closeness":0.0,"contradiction":-0.4124,"equal":0.1215,
"grams found":0.1207,"likeness":0.1215,"numbers conflict":0.0,"present":-0.2909,"spelling":0.1215,
"weight":0.0263,"words found":0.1215},"common_values":{"elizabeth":5,"robert":6,"william":11},
"corrections":{"closeness":0.0,"contradiction":-0.008,"equal":0.0,"grams found":0.0,
"likeness":0.0,"numbers conflict":0.0,"present":-0.008,"spelling":0.0,"weight":0.0003,
"words found":0.0},"ignored":false,"left":"text","legal_forms":false,"name":"c0",
"nicknames_en":true,"present":31,"rare_surprise":4.1938,"right":"text","spread":0.0,
"streets_en":false,"weights":{"alike":1.4913,"barely alike":-2.3728,"close":-0.3879,
"different":-0.359,"equal":-0.8174,"missing":0.0,"near":-1.477,"overlapping":1.0164,
"partly alike":-1.0106,"slightly alike":-1.9738,"very alike":2.0406,"very close":0.2681},
"weights_against_relatives":{"alike":2.2765,"barely alike":2.2765,"close":2.2765,
"different":-1.1986,"equal":2.2765,"missing":-0.3519,"near":2.2765,"overlapping":2.2765,
"partly alike":2.2765,"slightly alike":2.2765,"very alike":2.2765,"very close":2.2765},
"wordy":false},{"address":false,"coefficients":{"closeness":0.0,"contradiction":-0.2987,
"equal":0.2156,"grams found":0.3085,"likeness":0.3837,"numbers conflict":0.0,"present":-0.0063,
"spelling":0.3185,"weight":0.2485,"words found":0.2604},"common_values":{},"corrections":{
"closeness":0.0,"contradiction":-0.0182,"equal":0.028,"grams found":0.021,"likeness":0.0255,
"numbers conflict":0.0,"present":0.0,"spelling":0.0177,"weight":0.0174,"words found":0.0182},
"ignored":false,"left":"text","legal_forms":true,"name":"c1","nicknames_en":false,"present":32,
"rare_surprise":3.624,"right":"text","spread":0.0,"streets_en":false,"weights":{"alike":0.9812,
"barely alike":-2.3206,"close":-0.471,"different":-2.7724,"equal":-0.2254,"missing":0.0,
"near":-1.5685,"overlapping":-2.818,"partly alike":-3.0448,"slightly alike":-2.5849,
"very alike":3.2735,"very close":0.187},"weights_against_relatives":{"alike":2.2764,
"barely alike":2.2765,"close":2.2765,"different":2.2765,"equal":-0.3924,"missing":2.2765,
"near":2.2765,"overlapping":2.2763,"partly alike":2.2759,"slightly alike":2.2765,
"very alike":2.2631,"very close":2.2765},"wordy":true},{"address":false,"coefficients":{
"closeness":0.2135,"contradiction":-0.4685,"equal":0.0695,"grams found":0.1927,"likeness":0.2095,
"numbers conflict":-0.2485,"present":-0.1791,"spelling":0.3479,"weight":0.1202,
"words found":0.2894},"common_values":{},"corrections":{"closeness":0.1098,
"contradiction":-0.0567,"equal":0.0567,"grams found":0.0546,"likeness":0.056,
"numbers conflict":-0.0567,"present":0.0,"spelling":0.0567,"weight":0.021,"words found":0.0567},
"ignored":false,"left":"date, day first, years from 1600","legal_forms":false,"name":"c2",
"nicknames_en":false,"present":30,"rare_surprise":3.9546,
"right":"date, day first, years from 1600","spread":5828.0,"streets_en":false,"weights":{
"alike":-0.8832,"barely alike":-2.2928,"close":-1.6112,"different":-0.6279,"equal":-0.8764,
"missing":0.0,"near":-0.4374,"overlapping":-1.9197,"partly alike":-1.1038,
"slightly alike":-2.0562,"very alike":4.2012,"very close":-1.4974},"weights_against_relatives":{
"alike":2.2764,"barely alike":2.2765,"close":2.2765,"different":-4.3732,"equal":2.2765,
"missing":1.8446,"near":-3.048,"overlapping":2.2765,"partly alike":2.2765,"slightly alike":2.2765,
"very alike":2.2765,"very close":2.2765},"wordy":false},{"address":true,"coefficients":{
"closeness":0.0,"contradiction":-0.2673,"equal":0.081,"grams found":0.195,"likeness":0.2197,
"numbers conflict":-0.2971,"present":-0.0565,"spelling":0.2426,"weight":0.1449,
"words found":0.1532},"common_values":{},"corrections":{"closeness":0.0,"contradiction":-0.0245,
"equal":0.028,"grams found":0.0261,"likeness":0.0275,"numbers conflict":-0.028,"present":0.0,
"spelling":0.028,"weight":0.018,"words found":0.0245},"ignored":false,"left":"text",
"legal_forms":false,"name":"c3","nicknames_en":false,"present":31,"rare_surprise":3.5943,
"right":"text","spread":0.0,"streets_en":true,"weights":{"alike":1.4003,"barely alike":-3.0135,
"close":-0.4782,"different":-2.9678,"equal":-0.183,"missing":0.0,"near":-1.5683,
"overlapping":0.9265,"partly alike":-2.5735,"slightly alike":-2.9164,"very alike":4.1895,
"very close":0.178},"weights_against_relatives":{"alike":2.2765,"barely alike":2.2762,
"close":2.2765,"different":2.2764,"equal":-0.3672,"missing":2.2631,"near":2.2765,
"overlapping":2.2765,"partly alike":2.2765,"slightly alike":2.2763,"very alike":1.6852,
"very close":2.2765},"wordy":true},{"address":false,"coefficients":{"closeness":0.7766,
"contradiction":-0.2551,"equal":-0.0161,"grams found":0.4148,"likeness":0.3769,
"numbers conflict":0.0253,"present":0.0111,"spelling":0.3278,"weight":0.181,"words found":0.2663},
"common_values":{},"corrections":{"closeness":0.0561,"contradiction":-0.0218,"equal":0.028,
"grams found":0.026,"likeness":0.0275,"numbers conflict":-0.028,"present":0.0,"spelling":0.028,
"weight":0.018,"words found":0.0218},"ignored":false,"left":"number","legal_forms":false,
"name":"c4","nicknames_en":false,"present":32,"rare_surprise":3.624,"right":"number",
"spread":0.7861,"streets_en":false,"weights":{"alike":1.4023,"barely alike":-2.3207,
"close":-2.4649,"different":-3.0643,"equal":-0.2837,"missing":0.0,"near":-2.9876,
"overlapping":-1.5881,"partly alike":-1.0974,"slightly alike":-2.0735,"very alike":4.8443,
"very close":-1.9611},"weights_against_relatives":{"alike":2.2765,"barely alike":2.2765,
"close":2.2765,"different":2.2757,"equal":-0.2915,"missing":2.2765,"near":2.2764,
"overlapping":2.2765,"partly alike":2.2765,"slightly alike":2.2765,"very alike":0.6022,
"very close":2.2765},"wordy":false}],"common_grams":{".02":5,".04":8,".05":6,".11":6,".12":5,
".5_":29,"02.":5,"04_":5,"05.":6,"1.5":5,"194":6,"196":6,"197":6,"198":9,"2.1":5,"4.5":6,"5.1":5,
"5.5":5,"6.0":5,"96.":5,"97.":5,"_18":6,"_19":28,"_45":5,"_el":5,"_ro":9,"_va":5,"_wi":13,"abe":5,
"ad_":30,"adi":32,"am_":11,"atr":5,"ber":6,"bet":5,"din":32,"eli":5,"ero":11,"ert":6,"eth":5,
"fir":32,"gfi":32,"iam":11,"ill":11,"ing":32,"irm":31,"iro":6,"itr":10,"iza":5,"lia":11,"liz":5,
"lli":11,"lot":5,"mit":6,"ngf":32,"oad":30,"obe":6,"ogo":6,"otr":13,"rad":32,"rm_":30,"roa":31,
"rob":10,"rt_":6,"th_":5,"tra":32,"ulo":5,"uro":8,"wil":13,"zab":5},"common_words":{"11":6,"12":5,
"2":5,"4":8,"5":30,"elizabeth":5,"firm":31,"road":30,"robert":6,"trading":32,"william":11},
"corrections":{"constant":-0.6169,"contradiction":-0.0258,"greater share":0.0329,"left rival":0.0,
"lesser share":0.0319,"likeness":0.101,"log likeness":0.0919,"numbers conflict":-0.0567,
"right rival":0.0,"weight":0.0747,"word likeness":0.036},"counted_rows":33,
"most_for_variants":1.5,"prior":-3.1553,"prior_against_relatives":0.3518,"readiness":{"left":0.0,
"right":0.0},"relation":"many_to_many","usual_crowd":0.0626,"usual_rival":{"left":0.2,
"right":0.3},"version":1}
)";

}  // namespace simjoin::test::linking

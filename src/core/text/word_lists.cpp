// Indexes and generated columns store what these lists give, so a released list never changes:
// a better one gets a new name.
//
// Each is a series of "replacement: phrase, phrase;". Phrases are written as keys, in which
// "N.V." is "n v". No replacement holds a phrase that would change again.
#include "core/text/word_lists.h"

#include <algorithm>
#include <string>

#include "core/base/error.h"

namespace simjoin {
namespace {

// In order: English; German; French; Spanish and Portuguese; Italian; Dutch; Nordic; central
// European and Turkish; Russian; Asian. Left out as more often something else: pc, pa, sc, cv, me,
// ev, ks, ad, zoo, group, holding, trust.
constexpr std::string_view kLegalForms = R"(:
    inc, incorporated, corp, corporation, co, company, and co, and company, ltd, l t d, limited,
    llc, l l c, limited liability company, limited liability co, llp, l l p, lllp, l l l p,
    limited liability partnership, lp, l p, limited partnership, plc, p l c,
    public limited company, public company limited, pllc, p l l c, professional corporation, ulc,
    unlimited company, cic, community interest company, dac, designated activity company, pty,
    proprietary limited, pte, pvt, private limited, private ltd, jsc, j s c, ojsc, cjsc, pjsc,
    joint stock company, open joint stock company, closed joint stock company,
    public joint stock company, fze, fzco, fzc, wll, w l l,
    gmbh, g m b h, mbh, m b h, ggmbh, gesmbh, ges m b h, gesellschaft mbh, gesellschaft m b h,
    gesellschaft mit beschrankter haftung, gesellschaft mit beschraenkter haftung, ag, a g,
    aktiengesellschaft, kg, k g, kommanditgesellschaft, kgaa, kommanditgesellschaft auf aktien,
    und co, ohg, o h g, offene handelsgesellschaft, gbr, gesellschaft burgerlichen rechts, ug,
    unternehmergesellschaft, haftungsbeschrankt, e v, eingetragener verein,
    eingetragene genossenschaft, se, societas europaea,
    sa, s a, societe anonyme, sarl, s a r l, sa r l, s a rl, societe a responsabilite limitee, sas,
    s a s, sasu, s a s u, societe par actions simplifiee, eurl, e u r l, snc, s n c,
    societe en nom collectif, sca, s c a, societe en commandite par actions, sprl, s p r l, scrl,
    cie, et cie, ltee, limitee,
    sociedad anonima, sau, s a u, sl, s l, slu, s l u, sociedad limitada,
    sociedad de responsabilidad limitada, sa de cv, s a de c v, sab de cv, s a b de c v,
    sapi de cv, s a p i de c v, s de rl, s de r l, s de rl de cv, s de r l de c v,
    sociedad anonima de capital variable, cia, y cia, ltda, limitada, lda, sociedade anonima,
    sociedade limitada, eireli,
    spa, s p a, societa per azioni, srl, s r l, srls, s r l s, societa a responsabilita limitata,
    scarl, s c a r l, societa in nome collettivo, societa in accomandita semplice,
    bv, b v, besloten vennootschap, nv, n v, naamloze vennootschap, vof, v o f,
    vennootschap onder firma, bvba, b v b a, cvba,
    ab, aktiebolag, aktiebolaget, publ, as, a s, asa, aksjeselskap, aktieselskab, aps,
    anpartsselskab, oy, oyj, osakeyhtio, ehf,
    sp z o o, sp z oo, sp zoo, spolka z ograniczona odpowiedzialnoscia, spolka akcyjna, sro, s r o,
    spol s r o, akciova spolecnost, kft, zrt, nyrt, d o o, anonim sirketi, limited sirketi, ltd sti,
    ooo, oao, zao, pao, ооо, оао, зао, пао, ао, общество с ограниченной ответственностью,
    акционерное общество, открытое акционерное общество, закрытое акционерное общество,
    публичное акционерное общество,
    kk, k k, kabushiki kaisha, kabushiki gaisha, godo kaisha, yugen kaisha, 株式会社, 有限会社,
    合同会社, 有限公司, 有限责任公司, 有限責任公司, 股份有限公司, 주식회사, 유한회사, sdn bhd, bhd,
    berhad, sendirian berhad, pt, tbk, perseroan terbatas;
)";

// The short form is the one written, so "St" need not be told to be a street or a saint.
constexpr std::string_view kEnglishStreets = R"(
    aly: alley; arc: arcade; ave: avenue, av, aven, avn; bch: beach; blf: bluff;
    blvd: boulevard, boul, bvd; bnd: bend; br: branch; brg: bridge; brk: brook; byp: bypass;
    cir: circle, circ; cct: circuit; cl: close; cmn: common; cor: corner, cnr; cres: crescent;
    crk: creek; cswy: causeway; ct: court, crt; ctr: center, centre, cntr; cv: cove; cyn: canyon;
    dr: drive, drv; esp: esplanade; est: estate; ests: estates; expy: expressway, expwy;
    ext: extension; fld: field; flds: fields; fls: falls; frst: forest; fry: ferry; ft: fort;
    fwy: freeway; gdn: garden; gdns: gardens; gln: glen; grn: green; grv: grove; gtwy: gateway;
    hbr: harbor, harbour; hl: hill; hls: hills; holw: hollow; hts: heights, hgts;
    hwy: highway, hiway; jct: junction; lk: lake; ln: lane; lndg: landing; mdw: meadow;
    mdws: meadows; mnr: manor; mt: mount; mtn: mountain; mtwy: motorway; orch: orchard;
    pde: parade; pk: park; pkwy: parkway, pky; pl: place; plz: plaza; prom: promenade; pt: point;
    rd: road; rdg: ridge; riv: river; rte: route; spg: spring; spgs: springs; sq: square, sqr;
    st: street, str, saint; sta: station, stn; ter: terrace, terr, tce; tpke: turnpike, tpk;
    trce: trace; trl: trail; vlg: village; vly: valley; vw: view; way: wy; whf: wharf;
    xing: crossing; yd: yard;
    n: north, nth; s: south, sth; e: east; w: west; ne: northeast, north east, n e;
    nw: northwest, north west, n w; se: southeast, south east, s e; sw: southwest, south west, s w;
    apt: apartment; bldg: building; blk: block; bsmt: basement; dept: department; fl: floor, flr;
    hse: house; lvl: level; lwr: lower; ofc: office; rm: room; ste: suite; uppr: upper;
    po box: p o box, post office box, pobox;
    1st: first; 2nd: second; 3rd: third; 4th: fourth; 5th: fifth; 6th: sixth; 7th: seventh;
    8th: eighth; 9th: ninth; 10th: tenth; 11th: eleventh; 12th: twelfth;
)";

// Left out as short for several names: Al, Alex, Bert, Cathy, Charlie, Chris, Frank, Gene, Harry,
// Jamie, Jerry, Jo, Kathy, Lou, Mel, Nat, Pat, Sam, Sandy, Ted, Terry, Tina.
constexpr std::string_view kEnglishNicknames = R"(
    abigail: abby, abbie; abraham: abe; amanda: mandy; andrew: andy, drew; angela: angie;
    anthony: tony; archibald: archie; arthur: art, artie; barbara: barb, babs; beatrice: bea;
    benjamin: ben, benny, benji; bernard: bernie; bradley: brad; calvin: cal; cassandra: cassie;
    charles: chuck, chas, chaz; charlotte: lottie; chester: chet; clifford: cliff; clinton: clint;
    constance: connie; curtis: curt; cynthia: cindy, cindi; daniel: dan, danny;
    david: dave, davey, davy; deborah: deb, debbie, debby; dennis: denny; dominic: dom;
    donald: don, donnie; dorothy: dot, dottie, dotty; douglas: doug; edith: edie;
    edward: ed, eddie, eddy, ned; elizabeth: liz, lizzie, lizzy, beth, betty, betsy, bess, bessie,
    libby; ernest: ernie; florence: flo, flossie; frederick: fred, freddie, freddy; gabriel: gabe;
    geoffrey: geoff; george: geo; gertrude: gertie, trudy; gilbert: gil; gordon: gordie;
    gregory: greg, gregg; gwendolyn: gwen; harriet: hattie; henry: hank; herbert: herb, herbie;
    howard: howie; isaac: ike; jacob: jake; jacqueline: jackie, jacqui; james: jim, jimmy, jimmie,
    jas; jeffrey: jeff; jennifer: jen, jenn, jenny, jennie; jessica: jess; john: jack, johnny,
    johnnie; jonathan: jon, jonny; joseph: joe, joey; josephine: josie; joshua: josh; judith: judy,
    judi; katherine: kate, katie, katy, kitty; kenneth: ken, kenny; kevin: kev; kimberly: kim;
    lawrence: larry; leonard: len, lenny; lester: les; madeline: maddie, maddy;
    margaret: maggie, meg, peg, peggy, madge, margie; martin: marty; matilda: tilly;
    matthew: matt, matty; melissa: missy; michael: mike, mikey, mick, mickey; milton: milt;
    mitchell: mitch; montgomery: monty; nathan: nate; nicholas: nick; nicole: nikki; norman: norm;
    oliver: ollie; olivia: liv; pamela: pam; patricia: patty, patti, tricia, trish, trisha;
    patrick: paddy; penelope: penny; peter: pete; philip: phil; prudence: prue; randall: randy;
    raymond: ray; rebecca: becky, becca; reginald: reg, reggie;
    richard: dick, rich, richie, rick, ricky; robert: bob, bobby, rob, robbie, robt; rodney: rod;
    ronald: ron, ronnie; rosalind: roz; rudolph: rudy; russell: russ; sebastian: seb; sidney: sid;
    solomon: sol; stanley: stan; stephanie: steph; stephen: steve, stevie, steven; stuart: stu;
    susan: sue, susie, suzy; tamara: tammy; theodore: theo; theresa: tess, tessie;
    thomas: tom, tommy, thos; timothy: tim, timmy; tobias: toby; valerie: val; vernon: vern;
    victor: vic; victoria: vicky, vicki, vickie, tori; vincent: vince, vinny, vinnie;
    virginia: ginny; vivian: viv; walter: walt, wally; wesley: wes;
    william: bill, billy, will, willie, willy, wm; winifred: winnie; zachary: zach, zack, zac;
)";

// Removes the text up to the next separator, and returns it without leading white space.
std::string_view take_until(std::string_view& text, char separator) {
    std::string_view taken = text.substr(0, text.find(separator));
    text.remove_prefix(std::min(taken.size() + 1, text.size()));
    taken.remove_prefix(std::min(taken.find_first_not_of(" \n"), taken.size()));
    return taken;
}

std::string_view text_of_list(std::string_view name) {
    if (name == "legal_forms") {
        return kLegalForms;
    }
    if (name == "streets_en") {
        return kEnglishStreets;
    }
    if (name == "nicknames_en") {
        return kEnglishNicknames;
    }
    throw Error(ErrorKind::InvalidArgument, "unknown word list \"" + std::string(name) + '"',
                "The lists are legal_forms, streets_en and nicknames_en.");
}

}  // namespace

std::vector<WordRule> word_list(std::string_view name) {
    std::vector<WordRule> rules;
    for (std::string_view text = text_of_list(name); !text.empty();) {
        std::string_view phrases = take_until(text, ';');
        const std::string_view replacement = take_until(phrases, ':');
        while (!phrases.empty()) {
            rules.push_back({take_until(phrases, ','), replacement});
        }
    }
    return rules;
}

WordReplacer word_list_replacer(std::string_view name) {
    WordReplacer replacer;
    for (const WordRule& rule : word_list(name)) {
        replacer.add(rule.phrase, rule.replacement);
    }
    return replacer;
}

}  // namespace simjoin

import chardet from 'chardet';
import iconv from 'iconv-lite';

export const WESTERN = 'windows-1252';

/** How surprising a character is in text of some script, in bits. The code page that surprises least is chosen. */
type Surprise = (character: string, encoding: string) => number;

const BITS = { ascii: 5, sign: 12, rare: 14, foreign: 24, mixedWord: 10, innerCapital: 8, notWestern: 4 };
const SIGNS = /[«»„“”‘’–—…№°€£§·、。，：；？！（）「」\u00a0\u3000]/;
/** These are left to a library, which needs some running text to be sure of them. */
const RARER = /^iso-8859-[567]$/i;
const SURE = { letters: 60, confidence: 30 };
/** A longer one may have been cut off in the middle of a character. */
const LONG_LINE = 150;

/** From an alphabet's letters, the commonest first. That is taken to be 32 times as common as the last. */
function alphabet(letters: string, extraBits = 0): Surprise {
  const step = 5 / letters.length;
  const least = extraBits - Math.log2(1 - 2 ** -step);
  return (character) => {
    const rank = letters.indexOf(character.toLowerCase());
    return rank < 0 ? BITS.rare : least + step * rank;
  };
}

/** Each of these code pages keeps its everyday characters under one range of first bytes. */
function ideographs(commonest: RegExp, from: number, to: number): Surprise {
  return (character, encoding) => {
    if (commonest.test(character)) return 8;
    const [first = 0, second = 0] = iconv.encode(character, encoding);
    const isEveryday = first >= from && first <= to && (second > 0xa0 || /^(shift_jis|big5)$/.test(encoding));
    return isEveryday ? BITS.rare - 1 : BITS.foreign;
  };
}

const HAN =
  '一二三大中小上下不人日月年本国山川田名前生子天地水金京北南西市区道高新文学会有在行出用品工公司部分明林王李';
const JAPANESE = new RegExp(`[\u3041-\u3096\u30a1-\u30fc${HAN}東都府県町村藤佐木野阪社式株円時商者古屋島井]`);
const SIMPLIFIED = new RegExp(
  `[${HAN}的是了我他这个们来为和到说时要就也你对能那得于着自之发后作里家海东省州广深张刘陈男女产业电民开长门间关店号路街]`,
);
const TRADITIONAL = new RegExp(
  `[${HAN}的是了我他這個們來為和到說時要就也你對能那得於著自之發後作家國學會東台臺區縣張陳男女產業電]`,
);
const KOREAN = new RegExp(
  `[${[
    '이다의는에을를가하고지한로기서은사도자리시대인수어아정일나부구전상주적장동성제국김박최울산경남광영민원',
    '보소스해과게만것들라그있거내여우위조유신문학교회화개공관계연마미비안오요용무물방분생선세식실업중진차천트품행현호',
  ].join('')}]`,
);
const CYRILLIC = alphabet('оеаинтсрвлкмдпуіяыьгзбчйхжшюцщэфъ');

/** Of two that read some bytes alike, the first is chosen. */
const CODE_PAGES: Readonly<Record<string, Surprise>> = {
  [WESTERN]: alphabet('éáãíóüäöçñèàúßêåøõæâôìòùîûëïœšžýðþÿ', 2),
  'windows-1251': CYRILLIC,
  'koi8-r': CYRILLIC,
  ibm866: CYRILLIC,
  gb18030: ideographs(SIMPLIFIED, 0xb0, 0xd7),
  shift_jis: ideographs(JAPANESE, 0x88, 0x98),
  'euc-kr': ideographs(KOREAN, 0xb0, 0xc8),
  big5: ideographs(TRADITIONAL, 0xa4, 0xc6),
  'euc-jp': ideographs(JAPANESE, 0xb0, 0xcf),
  'windows-1253': alphabet('αοτεινρσπκμυληςάίόέγδωήύχθφβώξζψϊϋ'),
  'windows-1255': alphabet('יוהלארתמבשנעםדקחפסכגטצןזךףץ'),
  'windows-1256': alphabet('اليمونرتبةعدسفهكقأحجطصشىخإضزذثغءئظآؤ'),
  'windows-874': alphabet('านรอกเงมยลวัี่ด้ทสติะปบคหแพขจใไืชุ็ูโผำ์ถึซศธณษญภฐฟฝฉฮ'),
};

/** The likeliest code page of some lines. */
export function likeliestCodePage(bytes: Buffer): string {
  const lines = bytes
    .toString('latin1')
    .split('\n')
    .map((line) => Buffer.from(line, 'latin1'));
  const textIn = (name: string): string | undefined => {
    const text = lines
      .map((line) => iconv.decode(line, name).slice(0, line.length > LONG_LINE ? -1 : undefined))
      .join('\n');
    return text.includes('\ufffd') ? undefined : text;
  };
  const scores = Object.entries(CODE_PAGES).map(([name, surprise]) => {
    const text = textIn(name);
    return { name, bits: text === undefined ? Infinity : surpriseOf(text, name, surprise) };
  });
  const best = scores.reduce((least, next) => (next.bits < least.bits ? next : least)).name;
  const [known] =
    best === WESTERN || bytes.filter((byte) => byte > 127).length < SURE.letters ? [] : chardet.analyse(bytes);
  const isRarer =
    known && known.confidence >= SURE.confidence && RARER.test(known.name) && textIn(known.name) !== undefined;
  return isRarer ? known.name.toLowerCase() : best;
}

function surpriseOf(text: string, encoding: string, surprise: Surprise): number {
  const characters = [...text];
  let bits = encoding === WESTERN ? 0 : BITS.notWestern;
  for (const [at, character] of characters.entries()) {
    if (character < '\x80' || SIGNS.test(character)) {
      bits += character < '\x80' ? BITS.ascii : BITS.sign;
      continue;
    }
    const [before = '', after = ''] = [characters[at - 1], characters[at + 1]];
    bits += surprise(character, encoding);
    if (/\p{Lu}/u.test(character)) bits += /\p{Ll}/u.test(before) ? BITS.innerCapital : 1;
    // Accents stand alone among plain letters, while other scripts make whole words.
    const isMisplaced = encoding === WESTERN ? before >= '\x80' && after >= '\x80' : /[a-z]/i.test(before + after);
    if (isMisplaced) bits += BITS.mixedWord;
    // A lone byte, as in £5, is likelier a Western sign than a word of another alphabet.
    const isAlone = before < '\x80' && after < '\x80' && iconv.encode(character, encoding).length === 1;
    if (isAlone && encoding !== WESTERN) bits += BITS.rare;
  }
  return bits;
}

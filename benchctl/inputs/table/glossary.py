"""The Chinese and Japanese words of a lab's table, in the English that the rest of the reader knows."""

import re

# Simplified Chinese, traditional Chinese and Japanese, where they differ.
_TERMS = {
    "mode": "模式 モード",
    "modulation": "调制方式 调制 調變方式 調變 調制 変調方式 変調",
    "technology": "制式 技术 技術",
    "band": "频段 頻段 频带 頻帶 周波数帯 バンド",
    "channel": "信道 通道 頻道 频道 チャネル チャンネル",
    "frequency": "频率 頻率 周波数",
    "center": "中心",
    "range": "范围 範圍 範囲",
    "power": "功率 電力 パワー",
    "output power": "出力 空中線電力",
    "output": "输出 輸出",
    "conducted": "传导 傳導 伝導",
    "radiated": "辐射 輻射 放射",
    "eirp": "等效全向辐射功率 等效全向輻射功率 等価等方輻射電力",
    "measured": "实测 實測 测量 測量 量測 測定 実測",
    "rated": "额定 額定 定格 标称 標稱 公称",
    "target": "目标 目標",
    "tune-up": "调谐 調諧 チューンアップ",
    "max": "最大",
    "min": "最小",
    "peak": "峰值 尖頭 ピーク",
    "average": "平均",
    "time-averaged": "时间平均 時間平均",
    "total": "合计 合計 总计 總計 总和 總和 总 總",
    "tolerance": "容差 公差 误差 誤差 偏差 許容偏差 許容差",
    "antenna": "天线 天線 アンテナ 空中線",
    "gain": "增益 利得 ゲイン",
    "directional": "方向性 定向 指向性",
    "beamforming": "波束成形 波束赋形 波束賦形 ビームフォーミング",
    "array": "阵列 陣列 アレイ",
    "count": "数量 數量 个数 個數 本数 数 數",
    "cable loss": "线损 線損 线缆损耗 電纜損耗 纜線損耗 ケーブル損失 給電線損失",
    "numeric": "数值 數值 倍数 倍數 真数",
    "duty": "占空比 佔空比 工作週期 デューティ比 デューティサイクル デューティ",
    "distance": "距离 距離 间距 間距 離隔距離",
    "safe": "安全",
    "density": "密度",
    "limit": "限值 限制值 限度値 制限値",
    "result": "结果 結果",
    "calculated": "计算 計算",
    "verdict": "结论 結論 判定",
    "ratio": "比值 比率",
    "simultaneous": "同时 同時",
    "uncertainty": "不确定度 不確定度 不確かさ",
    "rate": "速率 レート",
    "bandwidth": "带宽 頻寬 帶寬 帯域幅",
    "no": "序号 序號 编号 編號 番号 否 いいえ",
    "remark": "备注 備註 備考",
    "test": "测试 測試 試験",
    "transmit": "发射 發射 送信",
    "operating": "工作 動作",
    "evaluation": "评估 評估 評価",
    "yes": "是 はい",
    "pass": "合格 符合 通过 通過 適合",
    "fail": "不合格 不符合 不通过 不通過 不適合",
}
_ENGLISH = {term: english for english, terms in _TERMS.items() for term in terms.split()}
_TERM = "|".join(sorted(_ENGLISH, key=len, reverse=True))  # compiled only for a table that needs it
# One character turns up by chance in a wrong code page. These signs take two bytes only in the right one.
_SURE_SIGN = "|".join([*(term for term in _ENGLISH if len(term) > 1), "±", "≤", "≥", "～"])


def in_english(text: str) -> str:
    return text if text.isascii() else re.sub(_TERM, lambda term: f" {_ENGLISH[term.group()]} ", text).strip()


def known_words(text: str) -> int:
    return len(re.findall(_SURE_SIGN, text[:100_000]))
